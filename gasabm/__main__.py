from gasabm.cli import main

main()
