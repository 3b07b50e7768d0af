package plugin

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// executables returns the absolute paths of the plugins that a path points to.
func executables(path string) (paths []string, inFolder bool, err error) {
	info, err := os.Stat(path) // which refuses "", lest that mean the working folder
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, fmt.Errorf("the plugin %q does not exist; give the path of its executable", path)
	} else if err != nil {
		return nil, false, err
	}
	abs, err := filepath.Abs(path)
	switch {
	case err != nil:
		return nil, false, err
	case info.IsDir():
		paths, err = scan(abs)
		return paths, true, err
	case !executable(info):
		return nil, false, fmt.Errorf("the plugin %s is not an executable file; build it with go build, or use chmod +x", path)
	}
	return []string{abs}, false, nil
}

// scan leaves out hidden files, and the host itself, which may be installed beside its plugins.
func scan(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	self, _ := os.Executable() // if that is not known, no file is the same
	var paths []string
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); err == nil && executable(info) && entry.Name()[0] != '.' && !sameFile(path, self) {
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func executable(info fs.FileInfo) bool {
	if runtime.GOOS == "windows" {
		return info.Mode().IsRegular() && strings.EqualFold(filepath.Ext(info.Name()), ".exe")
	}
	return info.Mode().IsRegular() && info.Mode()&0o111 != 0
}

func nameOf(path string) string { return bareName(filepath.Base(path)) }

func bareName(file string) string {
	return strings.TrimPrefix(strings.TrimSuffix(file, ".exe"), "flowrun-")
}
