from gopf.cli.main import main

main(prog_name="gopf")
