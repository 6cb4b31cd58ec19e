"""Scenes and replays as folders of files, and their scores."""
