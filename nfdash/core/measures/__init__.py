"""What is measured on the cuts through the focus: lobes, widths, levels and the ridge."""
