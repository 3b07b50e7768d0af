package targets

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/zakradar/zakradar/blocks/internal/earlier"
	"github.com/zakradar/zakradar/runtime/block"
)

// The formats of a log.
const (
	jsonLines = "jsonl"
	csv       = "csv"
	table     = "table"
)

var formatOf = map[string]string{".jsonl": jsonLines, ".ndjson": jsonLines, ".csv": csv, ".txt": table}

// logParams is what the two sinks have in common.
type logParams struct {
	Path   string `param:"path" default:"-" doc:"A name that ends in .jsonl, .csv or .txt (a table), or - for a table on standard output."`
	Format string `param:"format" choices:"jsonl,csv,table" doc:"Overrides what the path implies, as for JSON Lines on standard output."`

	path, format string
}

func (p *logParams) Configure(s block.Setup) error {
	p.format = cmp.Or(p.Format, formatOf[strings.ToLower(filepath.Ext(p.Path))])
	switch {
	case p.format == "" && p.Path == "-":
		p.format = table
	case p.format == "":
		return block.Errorf("path", "%q does not tell the format; end it in .jsonl, .csv or .txt, write - for a table, or give format", p.Path)
	}
	p.path = s.Writes("path", p.Path)
	return nil
}

// writeLog writes the rows that add makes of each frame. They go out with each chunk, as whole lines.
func writeLog[T block.Item](ctx block.Context, p logParams, in block.In[T], columns []column, what string, add func(*log, T)) (err error) {
	l, frames := newLog(p.format, columns, in.Desc()), 0
	var out io.Writer
	var file *os.File
	defer func() {
		if file != nil {
			err = cmp.Or(err, file.Close())
		}
	}()
	create := func() (err error) {
		if out = ctx.Stdout(); p.path != "-" {
			if file, err = os.OpenFile(p.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666); err != nil {
				return err
			}
			out = &lineFile{file: file}
		}
		return l.flush(out)
	}
	err = earlier.Replace(ctx, p.path, earlier.Chunks(in), create, func(c block.Chunk[T]) error {
		for _, frame := range c.Items {
			add(l, frame)
		}
		frames += len(c.Items)
		return l.flush(out)
	})
	if err != nil || out == nil || l.rows > 0 || p.format != table {
		return err
	}
	_, err = fmt.Fprintf(out, "No %s. Frames examined: %d.\n", what, frames)
	return err
}

// lineFile is a file that ends with a whole line even after a write has failed half-way.
type lineFile struct {
	file *os.File
	size int64
}

func (f *lineFile) Write(lines []byte) (int, error) {
	n, err := f.file.Write(lines)
	if err != nil {
		n = bytes.LastIndexByte(lines[:n], '\n') + 1
		_ = f.file.Truncate(f.size + int64(n)) // a pipe cannot be cut, and the first error is the one to tell
	}
	f.size += int64(n)
	return n, err
}

// flush writes the rows added since the last flush.
func (l *log) flush(w io.Writer) error {
	if len(l.text) == 0 {
		return nil
	}
	_, err := w.Write(l.text)
	l.text = l.text[:0]
	return err
}
