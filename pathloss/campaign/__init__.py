"""A campaign's folder and its campaign.yaml."""
