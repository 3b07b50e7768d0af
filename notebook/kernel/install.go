package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/zakradar/zakradar/notebook/kernel/internal/jupyter"
)

// install puts a copy of this program, and its kernel spec, in one of Jupyter's folders.
func install(prefix string) error {
	if err := jupyter.Available(); err != nil {
		return err
	}
	data, err := dataFolder(prefix)
	if err != nil {
		return err
	}
	folder := filepath.Join(data, "kernels", "zakradar")
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	program := filepath.Join(folder, "zakradar-kernel")
	if err := copySelf(program); err != nil {
		return err
	}
	spec, err := json.MarshalIndent(map[string]any{
		"argv": []string{program, "serve", "{connection_file}"}, "display_name": "Go (zakradar)", "language": "go",
	}, "", "  ")
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(folder, "kernel.json"), append(spec, '\n'), 0o666); err != nil {
		return err
	}
	fmt.Printf("Installed the kernel \"Go (zakradar)\" in %s\n", folder)
	return nil
}

// dataFolder returns where Jupyter keeps kernels, by its own rules.
func dataFolder(prefix string) (string, error) {
	if prefix != "" {
		return filepath.Abs(filepath.Join(prefix, "share", "jupyter"))
	}
	if folder := os.Getenv("JUPYTER_DATA_DIR"); folder != "" {
		return filepath.Abs(folder)
	}
	home, err := os.UserHomeDir()
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Jupyter"), err
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share")), "jupyter"), err
}

// copySelf replaces path by renaming, which a kernel running from it survives.
func copySelf(path string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	program, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", program, 0o777); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
