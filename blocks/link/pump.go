package link

import (
	"slices"

	"github.com/zakradar/zakradar/runtime/block"
)

const (
	pumpBatch = 1 << 17 // the most outputs to make at once
	pumpSlack = 1 << 11 // how far a processor's lag varies in steady state
)

// processor is a streaming object of package radar, whose output may lag its input.
type processor interface {
	Process(dst, src []complex64) []complex64
	Flush(dst []complex64) []complex64
	Restart(offset int64) int64
}

// pump drives a processor between two ports. It restarts it after each gap,
// and keeps each tag at its instant.
type pump struct {
	in  block.In[complex64]
	out block.Out[complex64]
	// sent, if set, is told where each chunk of output starts and ends.
	sent func(start, end int64)

	next int64 // offset of the next output
	tags []block.Tag
}

// run pumps the whole stream through f, which changes its rate by up/down.
func (p *pump) run(f processor, up, down int64) {
	rate := p.out.Desc().SampleRate * float64(down) / float64(up)
	started, largest := false, 0
	var spare []complex64
	for c := range p.in.Chunks() {
		if _, gap := c.Gap(); gap || !started {
			spare = f.Flush(spare[:0])
			p.send(spare)
			p.next, started = f.Restart(c.Offset), true
		}
		for _, t := range c.Tags {
			p.tags = append(p.tags, rescale(t, up, down, rate))
		}
		for items := range slices.Chunk(c.Items, max(1, int(pumpBatch*down/up))) {
			// Output that fits the port's memory is neither allocated nor copied.
			room := p.out.New(max(len(items)*int(up)/int(down)+pumpSlack, largest)).Items
			made := f.Process(room[:0:len(room)], items)
			largest = max(largest, len(made))
			p.send(made)
		}
	}
	p.send(f.Flush(spare[:0]))
}

func (p *pump) send(items []complex64) {
	if len(items) == 0 {
		return
	}
	c := block.Chunk[complex64]{Offset: p.next, Items: items}
	n := 0
	for n < len(p.tags) && p.tags[n].Offset < c.End() {
		n++
	}
	c.Tags = p.tags[:n]
	p.out.Send(c)
	p.tags, p.next = slices.Delete(p.tags, 0, n), c.End()
	if p.sent != nil {
		p.sent(c.Offset, c.End())
	}
}

// rescale moves a tag to the first output at or after its instant, in a stream
// with up/down times the input's sample rate.
func rescale(t block.Tag, up, down int64, rate float64) block.Tag {
	offset := (t.Offset*up + down - 1) / down
	if time, ok := t.Value.(block.Time); ok && rate > 0 {
		t.Value = time.Add(float64(offset*down-t.Offset*up) / float64(up) / rate)
	}
	t.Offset = offset
	return t
}
