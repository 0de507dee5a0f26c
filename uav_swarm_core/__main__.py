from uav_swarm_core.cli import main

main()
