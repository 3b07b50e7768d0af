// Package grc holds the radar's transmitter and receiver blocks for GNU Radio
// Companion. They are made of GNU Radio's own ZeroMQ blocks, so there is
// nothing to compile and no Python module to install.
package grc

import (
	"embed"
	"os"
	"path/filepath"
)

//go:embed *.block.yml
var blocks embed.FS

// Install writes the block files into dir, replacing those of an earlier
// install, and returns their paths. GNU Radio Companion searches
// ~/.grc_gnuradio and the folders in GRC_BLOCKS_PATH.
func Install(dir string) (paths []string, err error) {
	entries, err := blocks.ReadDir(".")
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		data, err := blocks.ReadFile(entry.Name())
		if err == nil {
			err = os.WriteFile(path, data, 0o666)
		}
		if err != nil {
			return paths, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}
