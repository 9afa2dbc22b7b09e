"""The `chorefair` command."""
