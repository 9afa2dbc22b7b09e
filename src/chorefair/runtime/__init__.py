"""The process around a solve: time, Ctrl-C, threads, progress, seeds, extras and size bounds."""
