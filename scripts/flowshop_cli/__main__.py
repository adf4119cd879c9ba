from flowshop_cli import main

main()
