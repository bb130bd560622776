"""What every layer needs: errors, settings, and users' arrays and files. Nothing here is public."""
