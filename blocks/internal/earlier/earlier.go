// Package earlier keeps the results of an earlier run until a sink has something to replace them with.
package earlier

import (
	"os"

	"github.com/zakradar/zakradar/runtime/block"
)

// Replace runs a sink that writes path. It calls create, and then use with
// each item that each yields. If path holds something, create waits for the
// first item, and is not called at all if the run is stopped before that, as
// when a radio cannot be reached.
func Replace[T any](ctx block.Context, path string, each func(func(T) error) error, create func() error, use func(T) error) error {
	info, err := os.Stat(path)
	waiting := path != "-" && err == nil && info.Size() > 0
	if !waiting {
		if err := create(); err != nil {
			return err
		}
	}
	err = each(func(item T) error {
		if waiting {
			waiting = false
			if err := create(); err != nil {
				return err
			}
		}
		return use(item)
	})
	switch {
	case !waiting:
		return err
	case err == nil && ctx.Err() == nil: // the new result is that there is none
		return create()
	}
	ctx.Logger().Warn(path + " is left from an earlier run: this one stopped before there was anything to write")
	return err
}

// Chunks adapts a port for [Replace].
func Chunks[T block.Item](in block.In[T]) func(func(block.Chunk[T]) error) error {
	return func(use func(block.Chunk[T]) error) error {
		for c := range in.Chunks() {
			if err := use(c); err != nil {
				return err
			}
		}
		return nil
	}
}
