"""Reserving methods, one a module, and their use on a line of business."""
