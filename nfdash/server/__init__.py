"""What hosts the app and knows nothing of antennas: its configuration, cache and limits."""
