"""The computer's side of the control protocol."""
