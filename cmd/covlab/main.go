package main

import "github.com/covlab/covlab/cmd/cli"

func main() { cli.Main() }
