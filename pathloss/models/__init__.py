"""Path loss models and their study. Arrays and tables in, arrays and tables out."""
