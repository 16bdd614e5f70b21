"""What PFDavg says of a safety function: its SIL band, and how seldom it may be tested."""
