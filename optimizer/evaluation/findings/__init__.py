"""What results say beyond the main figures: outages, assumptions and notes."""
