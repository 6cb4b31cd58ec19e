from rangegate.bridges.cli import main

main()
