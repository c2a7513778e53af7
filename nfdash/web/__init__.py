"""The dashboard and the HTTP API. docs/architecture.md follows a slider's move through it."""
