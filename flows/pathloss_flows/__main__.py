from pathloss_flows.cli import main

main()
