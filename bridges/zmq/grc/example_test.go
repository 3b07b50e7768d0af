package grc_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/zakradar/zakradar/bridges/zmq/grc"
)

func ExampleInstall() {
	dir, err := os.MkdirTemp("", "blocks")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	paths, err := grc.Install(dir)
	for _, path := range paths {
		fmt.Println(filepath.Base(path))
	}
	fmt.Println(err)
	// Output:
	// zakradar_receiver.block.yml
	// zakradar_transmitter.block.yml
	// <nil>
}
