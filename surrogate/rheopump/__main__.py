from rheopump.cli import main

main()
