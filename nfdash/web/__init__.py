"""The Dash app and the HTTP API. CONTRIBUTING.md follows a request through them."""
