"""What lies behind a Run. An evaluation passes its views, then the gate, and reaches the caller."""
