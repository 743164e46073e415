"""`pagelab report`: reader.py checks a trace, and page.py or perfetto.py writes it out."""
