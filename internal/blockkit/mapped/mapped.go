// Package mapped lends out the samples of a cf32 file straight from the page
// cache, which saves the copy that reading makes. Only a window of the file is
// mapped at a time, so memory use does not grow with its size.
package mapped

import (
	"errors"
	"os"
	"sync/atomic"
	"unsafe"
)

// WindowLen is the number of samples to map at once, unless one loan needs more. Linux maps aligned stretches of
// 2 MiB at almost no cost where the page cache holds them in one piece, so a window spans several.
const WindowLen = 1 << 20

// File is an open file of samples. Use it on one goroutine.
type File struct {
	file    *os.File
	length  int64
	current *window
	spare   chan *window
}

// window is a mapped stretch of the file. It is unmapped when its last user lets go.
type window struct {
	memory   unsafe.Pointer
	size     uintptr
	first    int64
	samples  []complex64
	users    atomic.Int64
	giveBack func()
}

// Open opens a file that holds exactly length samples in the machine's own
// byte order. It fails where files cannot be mapped.
func Open(path string, length int64) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{file: file, length: length, spare: make(chan *window, 16)}
	info, err := file.Stat()
	if err == nil && info.Size() != 8*length {
		err = errors.New("its size is not that of its samples")
	}
	if err == nil {
		err = f.move(0, 1)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return f, nil
}

// Lend returns n samples from the given one on. They are read-only, and valid
// until giveBack is called, which may be on any goroutine and after Close.
func (f *File) Lend(first, n int64) (samples []complex64, giveBack func(), err error) {
	if w := f.current; first < w.first || first+n > w.first+int64(len(w.samples)) {
		if err := f.move(first, n); err != nil {
			return nil, nil, err
		}
	}
	w := f.current
	w.users.Add(1)
	return w.samples[first-w.first:][:n:n], w.giveBack, nil
}

// move maps a window that starts at first, and holds a whole number of loans of n samples.
func (f *File) move(first, n int64) error {
	n = min(max(1, WindowLen/n)*n, f.length-first)
	lead := 8 * first % int64(os.Getpagesize())
	size := uintptr(lead + 8*n)
	memory, err := mapFile(f.file, 8*first-lead, size)
	if err != nil {
		return &os.PathError{Op: "map", Path: f.file.Name(), Err: err}
	}
	if f.current != nil {
		f.current.giveBack()
	}
	w := f.newWindow()
	w.memory, w.size, w.first = memory, size, first
	w.samples = unsafe.Slice((*complex64)(unsafe.Add(memory, lead)), n)
	w.users.Store(1)
	f.current = w
	return nil
}

func (f *File) newWindow() *window {
	select {
	case w := <-f.spare:
		return w
	default:
	}
	w := new(window)
	w.giveBack = func() {
		if w.users.Add(-1) == 0 {
			unmap(w.memory, w.size)
			select {
			case f.spare <- w:
			default:
			}
		}
	}
	return w
}

// Close closes the file. Samples that are still on loan stay valid.
func (f *File) Close() error {
	f.current.giveBack()
	return f.file.Close()
}
