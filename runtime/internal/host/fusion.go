package host

import "github.com/zakradar/zakradar/runtime/block"

// tileLen is the number of items that go through all steps together. They stay in the first-level cache.
const tileLen = 1024

// Mapping computes each item from one item, on any goroutine. It never changes, and is comparable.
// It is an alias so that a block can name the type without importing this package.
type Mapping[T block.Item] = interface{ Map(dst, src []T) }

// StepReader is a Reader that can be sent packets whose steps are still to be done.
type StepReader interface{ AcceptSteps() }

// StepWriter is a Writer that knows whether its packets go only to such a reader.
type StepWriter interface{ TakesSteps() bool }

// step is a mapping that a packet is owed, after those before it.
type step[T block.Item] struct {
	mapping Mapping[T]
	before  *step[T]
}

func (s *step[T]) apply(dst, src []T) {
	if s.before != nil {
		s.before.apply(dst, src)
		src = dst
	}
	s.mapping.Map(dst, src)
}

// MapAll sends the whole input through the mapping that current gives for each chunk.
//
// Such blocks in a row would each drag every chunk through the caches. Instead all but the last pass
// it on untouched, with their steps attached, and the last does every step on one tile after another.
func (o *output[T]) MapAll(from block.In[T], current func() Mapping[T]) {
	in := from.(*input[T])
	if r, ok := in.reader.(StepReader); ok {
		r.AcceptSteps()
	}
	writer, _ := o.writer.(StepWriter)
	steps := new(step[T])
	var workers *block.Parallel[T, T]
	for c := range in.Chunks() {
		before, _ := in.held[0].steps.(*step[T])
		if next := (step[T]{current(), before}); next != *steps {
			o.node.deferred.Wait() // the workers read steps
			steps = new(next)
		}
		switch {
		case writer != nil && writer.TakesSteps():
			o.steps = steps
			o.Send(c)
			o.steps = nil
		case before == nil:
			out := o.InPlace(c)
			steps.apply(out.Items, c.Items)
			o.Send(out)
		default:
			if workers == nil {
				workers = block.NewParallel(o, func() func(dst, src []T) {
					return func(dst, src []T) {
						for i := 0; i < len(src); i += tileLen {
							end := min(i+tileLen, len(src))
							steps.apply(dst[i:end], src[i:end])
						}
					}
				})
			}
			for i, batch := 0, block.BatchLen(o.desc.Period()); i < len(c.Items); i += batch {
				part := c.Slice(i, min(i+batch, len(c.Items)))
				out := o.New(len(part.Items))
				out.Offset, out.Tags = part.Offset, part.Tags
				workers.Send(out, part.Items)
			}
		}
	}
	if workers != nil {
		workers.Close()
	}
}
