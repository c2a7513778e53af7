"""Rows of cells to tables of columns, with what their headings and remarks say of them."""
