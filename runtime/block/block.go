// Package block is the API that block authors import. The same block runs in
// the engine, in a plugin process and under blocktest.
//
// A block is a struct. Its exported fields are ports and parameters, and its
// Run method is a loop in a goroutine of its own:
//
//	type conjugate struct {
//		In    block.In[complex64]  `port:"in"`
//		Out   block.Out[complex64] `port:"out"`
//		Scale float32              `param:"scale" default:"1" doc:"Multiplies the result."`
//	}
//
//	func (b *conjugate) Run(block.Context) error {
//		for c := range b.In.Chunks() {
//			out := b.Out.InPlace(c)
//			for i, x := range c.Items {
//				out.Items[i] = complex(b.Scale*real(x), -b.Scale*imag(x))
//			}
//			b.Out.Send(out)
//		}
//		return nil
//	}
//
//	var Conjugate = block.Define[conjugate]("conjugate", "Conjugates each sample.")
//
// [Define] lists the field tags. The runtime implements every interface here
// except [Block], [Configurer] and [Updater], and may add methods to them.
package block

import (
	"context"
	"fmt"
	"io"
	"log/slog"
)

// Block is a step of a flowgraph.
type Block interface {
	// Run does all of the block's work: it opens what it needs, loops until its
	// inputs end or its outputs are no longer wanted, and closes what it opened.
	// An error or a panic stops the graph.
	Run(ctx Context) error
}

// Configurer is a block that checks its parameters and input descriptions, or
// amends its output descriptions.
type Configurer interface {
	// Configure is called once, before Run, and also when a graph is only
	// checked. So it may read files, but it changes nothing, leaves nothing
	// open and does no heavy work. Return [Errorf] to blame a parameter, and
	// errors.Join to report several mistakes.
	Configure(s Setup) error
}

// Updater is a block that needs to know when a live parameter has changed.
//
// A new value is first tried on a spare copy of the block, through Configure.
// It is then stored on the block's own goroutine, while a chunk is being
// received (or sent, if the block has no stream input).
type Updater interface {
	// Update is called right after the new value has been stored.
	Update() error
}

// Setup is what a block can ask while it is configured.
type Setup interface {
	// Name returns the block's name in the graph.
	Name() string
	// Radar returns what the graph's radar section says.
	Radar() Description
	// Reads declares that the block will read path because of param, and returns
	// the path to open: a relative one counts from the flowgraph's folder.
	// "-" stands for standard input and is returned as it is.
	Reads(param, path string) string
	// Writes declares that the block will write path because of param, and
	// returns the path to create. The graph is refused if another block reads
	// or writes the same file. "-" stands for standard output, and a %d or %04d
	// in a file's name for every number.
	Writes(param, path string) string
	// Warn reports something doubtful about param (or the block, if param is
	// empty) that does not stop the graph.
	Warn(param, message string)
}

// Context is a running block's view of the run.
//
// It is done when the run is interrupted, when another block has failed, or
// when nothing needs this block's outputs. A source then returns. Any other
// block goes on until its inputs end, but stops waiting for the outside world.
// All methods are safe for concurrent use.
type Context interface {
	context.Context
	// Name returns the block's name in the graph.
	Name() string
	// Logger returns a logger whose lines carry the block's name.
	Logger() *slog.Logger
	// Stdin returns the run's standard input.
	Stdin() io.Reader
	// Stdout returns where results go. Each Write stays in one piece.
	Stdout() io.Writer
	// Count adds n to a counter that the run's summary shows. Name it by what
	// it counts, such as "clipped samples".
	Count(name string, n int64)
	// Waiting says what the block is waiting for outside the graph; "" ends
	// the wait. The time in between does not count as the block's load.
	Waiting(what string)
	// Status returns the state of the whole graph.
	Status() Status
	// Set changes a live parameter of any block. The value is written as in a
	// flowgraph: a number, a string with a unit, or lists and maps of those.
	Set(block, param string, value any) error
}

// ParamError is a mistake in one parameter.
type ParamError struct {
	// Param is the parameter's name, or a path into it such as "targets[0].range".
	Param string
	Err   error
}

// Errorf returns a [ParamError], which is reported at that parameter's line and column.
func Errorf(param, format string, args ...any) error {
	return &ParamError{Param: param, Err: fmt.Errorf(format, args...)}
}

func (e *ParamError) Error() string { return e.Param + ": " + e.Err.Error() }

func (e *ParamError) Unwrap() error { return e.Err }
