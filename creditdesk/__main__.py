from creditdesk.cli.main import main

main()
