// Package shm is the memory that a host shares with one plugin process: two
// nameless files, of which each side grows one and both map both. They vanish
// with the last process that holds them.
package shm

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	sampleSize = 8
	cacheLine  = 64
	// segmentSize is the least that a file grows by. Pages cost nothing until they are used.
	segmentSize = 8 << 20
	// maxFileSize is the limit on what one side maps of the other's file.
	maxFileSize = 64 << 30
)

// Span is a run of samples in one of the files. Offset and Size are in bytes.
type Span struct {
	File         uint32
	Offset, Size uint64
}

// Memory is one side's view of the files. It is safe for concurrent use.
type Memory struct {
	retained atomic.Int64

	mu    sync.Mutex
	files [2]file
	own   *file
	spare []byte // the unused end of own's last segment
}

// A file is mapped in segments, so that growing it moves nothing.
type file struct {
	*os.File
	segments []segment
	mapped   uint64
}

type segment struct {
	offset uint64
	data   []byte
}

// Create makes the host's side. It fails on systems other than Linux.
func Create() (*Memory, error) {
	m := &Memory{}
	m.own = &m.files[0]
	for i := range m.files {
		var err error
		if m.files[i].File, err = create(); err != nil {
			m.Close()
			return nil, err
		}
	}
	return m, nil
}

// Files returns what the plugin must inherit, as its first extra files.
func (m *Memory) Files() []*os.File { return []*os.File{m.files[0].File, m.files[1].File} }

// Inherit makes the plugin's side.
func Inherit() *Memory {
	m := &Memory{files: [2]file{{File: inherit(3)}, {File: inherit(4)}}}
	m.own = &m.files[1]
	return m
}

// Alloc returns n samples that stay in use until Close. If the file cannot
// grow they are ordinary memory, which Locate does not find.
func (m *Memory) Alloc(n int) []complex64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	size := roundUp(n*sampleSize, cacheLine)
	if size > len(m.spare) {
		end := m.own.mapped + uint64(roundUp(size, segmentSize))
		if m.own.Truncate(int64(end)) != nil || m.own.mapUpTo(end) != nil {
			return make([]complex64, n)
		}
		m.spare = m.own.segments[len(m.own.segments)-1].data
	}
	data := m.spare[:n*sampleSize]
	m.spare = m.spare[size:]
	return Samples(data)
}

func roundUp(n, step int) int { return (n + step - 1) / step * step }

func (f *file) mapUpTo(end uint64) error {
	data, err := mapFile(f.File, int64(f.mapped), int(end-f.mapped))
	if err == nil {
		f.segments, f.mapped = append(f.segments, segment{f.mapped, data}), end
	}
	return err
}

// Locate returns where samples lie, if that is in shared memory.
func (m *Memory) Locate(samples []complex64) (Span, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	at := uintptr(unsafe.Pointer(unsafe.SliceData(samples)))
	for i := range m.files {
		for _, s := range m.files[i].segments {
			if into := at - uintptr(unsafe.Pointer(&s.data[0])); into < uintptr(len(s.data)) {
				return Span{uint32(i), s.offset + uint64(into), uint64(len(samples)) * sampleSize}, true
			}
		}
	}
	return Span{}, false
}

// View returns the samples of a span that the other side has named.
func (m *Memory) View(span Span) ([]complex64, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if span.File >= uint32(len(m.files)) || span.Offset%sampleSize != 0 || span.Size%sampleSize != 0 {
		return nil, fmt.Errorf("an impossible length: %d bytes at %d of file %d are not whole samples", span.Size, span.Offset, span.File)
	}
	f := &m.files[span.File]
	if f != m.own && span.Offset >= f.mapped {
		if err := f.follow(); err != nil {
			return nil, err
		}
	}
	for _, s := range f.segments {
		if into, size := span.Offset-s.offset, uint64(len(s.data)); into < size && span.Size <= size-into {
			return Samples(s.data[into:][:span.Size]), nil
		}
	}
	return nil, fmt.Errorf("an impossible length: %d bytes at %d, in a shared memory of %d", span.Size, span.Offset, f.mapped)
}

// follow maps what the other side has added to its file.
func (f *file) follow() error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	switch size := uint64(info.Size()); {
	case size > maxFileSize:
		return errors.New("a shared memory over the limit of 64 GiB")
	case size > f.mapped:
		if err := f.mapUpTo(size); err != nil {
			return fmt.Errorf("a shared memory of %d bytes, which cannot be mapped: %w", size, err)
		}
	}
	return nil
}

// Retain keeps the memory for one more call of Close. Like Close, it does nothing to nil.
func (m *Memory) Retain() {
	if m != nil {
		m.retained.Add(1)
	}
}

// Close gives up the memory. Nothing from Alloc or View may be used after the last call.
func (m *Memory) Close() {
	if m == nil || m.retained.Add(-1) >= 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for i, f := range m.files {
		for _, s := range f.segments {
			unmap(s.data)
		}
		_ = f.Close() // it holds nothing to be kept
		m.files[i] = file{}
	}
	m.spare = nil
}

// Samples returns the samples that data holds, without a copy.
func Samples(data []byte) []complex64 {
	if len(data) < sampleSize {
		return nil
	}
	return unsafe.Slice((*complex64)(unsafe.Pointer(&data[0])), len(data)/sampleSize)
}
