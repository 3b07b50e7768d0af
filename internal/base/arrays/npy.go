// Package arrays writes arrays that grow as a run goes on, for NumPy and MATLAB.
package arrays

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"unsafe"

	"github.com/zakradar/zakradar/internal/base/iq"
)

// Number is a type that an array can hold.
type Number interface {
	complex64 | float32 | float64 | int64
}

// headerSize leaves room for any shape, so the header can be rewritten in place.
const headerSize = 128

// Writer appends rows to a .npy file. The header counts a row only once all of
// it has been written, so NumPy can load the file at any moment.
type Writer[T Number] struct{ npyFile }

type npyFile struct {
	file   *os.File
	descr  string // NumPy's name of the type, without the byte order
	size   int    // of one value, in bytes
	shape  []int  // of a row
	cells  int    // in a row
	rows   int64
	header []byte
	held   []byte // rows that are not written yet
	hold   int    // how many bytes may wait there
}

// Create starts a file with no rows, each of which will have the given shape.
func Create[T Number](path string, shape ...int) (*Writer[T], error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, err
	}
	var zero T
	w := &Writer[T]{npyFile{file: f, size: int(unsafe.Sizeof(zero)), shape: shape, cells: 1}}
	w.descr = fmt.Sprintf("%c%d", fmt.Sprintf("%T", zero)[0], w.size)
	rest, order := "", '>'
	for _, n := range shape {
		rest, w.cells = fmt.Sprintf("%s, %d", rest, n), w.cells*n
	}
	if iq.Native {
		order = '<'
	}
	text := fmt.Sprintf("{'descr': '%c%s', 'fortran_order': False, 'shape': (%*d%s), }", order, w.descr, countWidth, 0, cmp.Or(rest, ","))
	w.header = fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%-*s\n", headerSize-10, headerSize-11, text)
	if _, err := f.WriteAt(w.header, 0); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return w, nil
}

const (
	countWidth = 19
	countEnd   = 10 + len("{'descr': '<c8', 'fortran_order': False, 'shape': (") + countWidth
)

// Append adds whole rows.
func (w *Writer[T]) Append(values ...T) error {
	if len(values)%w.cells != 0 {
		return fmt.Errorf("%s: %d values do not fill rows of the shape %v", w.file.Name(), len(values), w.shape)
	}
	b := iq.View[byte](values)
	if len(w.held) == 0 && len(b) >= w.hold {
		return w.write(b)
	}
	if w.held = append(w.held, b...); len(w.held) < w.hold {
		return nil
	}
	return w.flush()
}

func (w *npyFile) flush() error {
	b := w.held
	w.held = w.held[:0]
	return w.write(b)
}

// bytes returns the size of the rows that have been written.
func (w *npyFile) bytes() int64 { return w.rows * int64(w.cells*w.size) }

func (w *npyFile) write(b []byte) error {
	end := headerSize + w.bytes()
	if _, err := w.file.WriteAt(b, end); err != nil {
		_ = w.file.Truncate(end) // only tidies: the header does not count the partial row
		return err
	}
	w.rows += int64(len(b) / (w.cells * w.size))
	for i, n := countEnd-1, w.rows; n > 0; i, n = i-1, n/10 {
		w.header[i] = '0' + byte(n%10)
	}
	_, err := w.file.WriteAt(w.header, 0)
	return err
}

// Close closes the file.
func (w *npyFile) Close() error { return cmp.Or(w.flush(), w.file.Close()) }
