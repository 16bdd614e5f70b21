"""The Study page, whose forms write an ordinary study."""
