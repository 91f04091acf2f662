"""Slices, well marks and crossplots of a survey as plain data. The report and the viewer only draw them."""
