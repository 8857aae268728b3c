from bcid.cli import main

main()
