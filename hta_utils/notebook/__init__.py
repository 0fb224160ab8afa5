"""What a chapter calls, to take its parameters in, show its results and hand them on."""
