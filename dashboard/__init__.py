"""Streamlit pages, Plotly figures and HTTP routes. Shows things; computes no forecast."""
