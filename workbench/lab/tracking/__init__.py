"""Logging to MLflow. Everything is saved to disk first, and sent from there."""
