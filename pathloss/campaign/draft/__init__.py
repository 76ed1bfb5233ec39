"""`pathloss init`: a first campaign.yaml from what a folder's files show. What they cannot tell stays blank."""
