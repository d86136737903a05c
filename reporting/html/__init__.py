"""The report as one web page that needs no other file and no network."""

from reporting.html.page import render_html

__all__ = ["render_html"]
