"""The parts of the compiled kernels. They work in doubles, and what they propose is unchecked."""
