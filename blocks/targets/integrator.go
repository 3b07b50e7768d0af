package targets

import (
	"errors"
	"fmt"
	"math"

	"github.com/zakradar/zakradar/internal/blockkit/builtin"
	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

func init() {
	builtin.Add(block.Define[integrator]("integrator", `
Adds the power of several images, so that a detector finds weaker targets.

It goes before the detector, whose threshold is then right for the sum. Each cell of its output is real: the root of the
mean power. The detector also sees the complex images, so it still subtracts each target from every one of them. Ten
frames gain about 7.5 dB, as long as a target stays within a bin.

An output's frame number is that of its first image divided by frames, and its time is that image's. A dropped period
is made up for by the next. Images left over at the end are counted.`))
}

type integrator struct {
	In     block.In[block.Image]  `port:"in"`
	Out    block.Out[block.Image] `port:"out"`
	Frames int                    `param:"frames,required" range:"[1, 4096]" doc:"How many images go into each sum."`
}

// maxKeptCells bounds the cells and reference samples that one sum keeps for the detector: 512 MiB.
const maxKeptCells = zak.MaxCells

func (b *integrator) Configure(block.Setup) error {
	d := b.In.Desc()
	if d.Integrated > 0 {
		return errors.New("the images are sums already; use one integrator, with more frames")
	}
	if b.Frames > 1 {
		d.Integrated, d.Length = b.Frames, d.Length/int64(b.Frames)
	}
	b.Out.SetDesc(d)
	return nil
}

func (b *integrator) Run(ctx block.Context) error {
	d := b.In.Desc()
	reader := looks.Reader{Desc: d}
	var out block.Chunk[block.Image]
	var tags []block.Tag
	var count, sums int
	for c := range b.In.Chunks() {
		if b.Frames == 1 {
			b.Out.Send(c)
			continue
		}
		for i, image := range c.Items {
			if count == 0 {
				out = b.Out.New(1)
				out.Offset = max(out.Offset, image.Frame.Index/int64(b.Frames))
				out.Items[0].Frame = image.Frame
				out.Items[0].Frame.Index = out.Offset
				clear(out.Items[0].Data)
			}
			for _, t := range c.Slice(i, i+1).Tags {
				t.Offset = out.Offset
				tags = append(tags, t)
			}
			from, _, _ := reader.Read(image)
			b.add(&out.Items[0], image, from, count)
			if count++; count == b.Frames {
				simd.Scale(out.Items[0].Data, out.Items[0].Data, complex(float32(1/math.Sqrt(float64(count))), 0))
				out.Tags = tags
				b.Out.Send(out)
				count, sums, tags = 0, sums+1, tags[:0]
			}
		}
	}
	if ctx.Count("images left over", int64(count)); sums == 0 && count > 0 && ctx.Err() == nil {
		return fmt.Errorf("the stream held %d images, and a sum takes %d; integrate fewer frames", count, b.Frames)
	}
	return nil
}

// add adds an image to a sum that has some already. The sum keeps their looks while they are of one waveform, and fit.
func (b *integrator) add(sum *block.Image, image block.Image, from []block.Look, count int) {
	for i, v := range image.Data {
		// The sum is kept as an amplitude, which has the range of the cells themselves.
		before := float64(real(sum.Data[i]))
		sum.Data[i] = complex(float32(math.Sqrt(before*before+cx.Abs2(v))), 0)
	}
	sum.Frame.Notch = max(sum.Frame.Notch, image.Frame.Notch)
	pairs := looks.Pairs(b.In.Desc())
	if len(from) < pairs || len(sum.Looks) < count*pairs || image.Frame.Waveform != sum.Frame.Waveform ||
		pairs*(len(from[0].Data)+len(from[0].Reference)) > maxKeptCells/b.Frames {
		sum.Looks = sum.Looks[:0]
		return
	}
	for _, look := range from {
		looks.Copy(sum, look, image.Frame)
	}
}
