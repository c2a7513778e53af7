"""The dialogs that the bar opens."""
