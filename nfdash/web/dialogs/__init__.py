"""The dialogs that the navbar opens: Examples, Share, Import and Export."""
