"""The entry points: each reads its call, delegates, and returns a public result."""
