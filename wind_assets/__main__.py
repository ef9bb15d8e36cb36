from wind_assets.cli.main import main

main(prog_name="wind-assets")
