package targets

import (
	"fmt"
	"sync/atomic"

	"github.com/zakradar/zakradar/runtime/block"
)

// runFrames turns each image into one item, on all cores and in order. Each core gets a function
// of its own from newWorker. The first error ends the run.
func runFrames[O block.Item](in block.In[block.Image], out block.Out[O], newWorker func() (func(*O, block.Image) error, error)) error {
	var failure atomic.Pointer[error]
	fail := func(err error) { failure.CompareAndSwap(nil, &err) }
	workers := block.NewParallel(out, func() func([]O, []block.Image) {
		work, err := newWorker()
		if err != nil {
			fail(err)
		}
		return func(dst []O, src []block.Image) {
			for i := range dst {
				if err := work(&dst[i], src[i]); err != nil {
					fail(fmt.Errorf("frame %d: %w", src[i].Frame.Index, err))
				}
			}
		}
	})
	for c := range in.Chunks() {
		if failure.Load() != nil {
			break
		}
		dst := out.New(len(c.Items))
		dst.Offset, dst.Tags = c.Offset, c.Tags
		workers.Send(dst, c.Items)
	}
	workers.Close()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}
