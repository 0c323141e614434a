"""The accounts on the book today: their expected credit loss, forecast and stress test."""
