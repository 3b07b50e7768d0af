// Kernel is a Jupyter kernel for Go, with zakradar and parts of gonum compiled in.
//
//	kernel install [--prefix DIR]   copies itself to where Jupyter finds it
//	kernel serve CONNECTION_FILE    is how Jupyter starts it
//
// It is a module of its own, so that zakradar does not depend on an interpreter.
package main

import (
	"flag"
	"fmt"
	"os"

	"github.com/zakradar/zakradar/notebook/kernel/internal/jupyter"

	// These add their blocks, for the flowgraphs that cells run.
	_ "github.com/zakradar/zakradar/bridges/zmq"
	_ "github.com/zakradar/zakradar/viewer"
)

// release is set by the Makefile.
var release = "devel"

func main() {
	stderr := os.Stderr // serving replaces it
	var err error
	switch args := os.Args[1:]; {
	case len(args) >= 2 && args[0] == "serve": // some front ends add arguments of their own
		err = jupyter.Serve(args[1], release)
	case len(args) > 0 && args[0] == "install":
		flags := flag.NewFlagSet("install", flag.ExitOnError)
		prefix := flags.String("prefix", "", "install under `DIR`/share/jupyter, not for the user alone")
		if _ = flags.Parse(args[1:]); flags.NArg() > 0 { // it exits on an error
			usage()
		}
		err = install(*prefix)
	default:
		usage()
	}
	if err != nil {
		fmt.Fprintln(stderr, "zakradar kernel:", err)
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "usage: kernel install [--prefix DIR] | kernel serve CONNECTION_FILE")
	os.Exit(2)
}
