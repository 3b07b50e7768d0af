package graph

import (
	"os"
	"path/filepath"

	"github.com/zakradar/zakradar/runtime/internal/host"
	"github.com/zakradar/zakradar/runtime/internal/params"
)

// A use is a file that a block reads or writes.
type use struct {
	host.File
	entry *entry
	info  os.FileInfo // nil if the file does not exist
	real  string
}

func newUse(e *entry, f host.File) use {
	u := use{File: f, entry: e, real: realPath(f.Path)}
	if f.Path == "-" {
		u.real = f.Path
	} else if info, err := os.Stat(f.Path); err == nil {
		u.info = info
	}
	return u
}

// realPath resolves the links in as much of a path as exists.
func realPath(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if dir := filepath.Dir(path); dir != path {
		return filepath.Join(realPath(dir), filepath.Base(path))
	}
	return path
}

func (u use) same(v use) bool {
	return u.real == v.real || u.info != nil && v.info != nil && os.SameFile(u.info, v.info)
}

// checkFiles makes sure that no output overwrites an input, the flowgraph or
// another output, under any name.
func (l *loader) checkFiles() {
	var uses []use
	if l.onDisk {
		uses = append(uses, newUse(nil, host.File{Path: l.file}))
	}
	for _, e := range l.entries {
		if e.node != nil {
			for _, f := range e.node.Files {
				uses = append(uses, newUse(e, f))
			}
		}
	}
	for i, u := range uses {
		if u.entry == nil {
			continue
		}
		if conflict := u.conflict(uses, i); conflict != "" {
			l.fail(u.entry.posOf(u.Param), params.Join(u.entry.name, u.Param), "%s", conflict)
		}
	}
}

// conflict says what is wrong with u, which is uses[i], or returns "".
func (u use) conflict(uses []use, i int) string {
	switch {
	case u.Path == "-" && !u.Writes:
		for _, v := range uses[:i] {
			if v.Path == "-" && !v.Writes {
				return "standard input is already read by " + v.entry.name + "; read it once and connect that block twice"
			}
		}
		return ""
	case u.Path == "-" || !u.Writes:
		return ""
	case u.info != nil && u.info.IsDir():
		return u.Path + " is a folder; name a file"
	case u.info != nil && !u.info.Mode().IsRegular(): // a device or pipe
		return ""
	}
	for j, v := range uses {
		switch {
		case j == i || !u.same(v):
		case v.entry == nil:
			return "writing " + u.Path + " would overwrite this flowgraph; choose another path"
		case !v.Writes:
			return "writing " + u.Path + " would overwrite the input of " + v.entry.name + "; choose another path"
		case j < i:
			return u.Path + " is also written by " + v.entry.name + "; choose another path"
		}
	}
	return ""
}
