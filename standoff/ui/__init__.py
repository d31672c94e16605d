"""The Streamlit side of Standoff."""
