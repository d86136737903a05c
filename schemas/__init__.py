"""Bytes in, validated and typed values out."""
