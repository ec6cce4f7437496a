"""The Vue templates and the styles of the app."""
