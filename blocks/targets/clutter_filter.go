package targets

import (
	"errors"
	"maps"

	"github.com/zakradar/zakradar/internal/blockkit/builtin"
	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
)

func init() {
	builtin.Add(block.Define[clutterFilter]("clutter_filter", `
Removes leakage and static returns from images.

It goes between cross_ambiguity and detector, and subtracts the zero-Doppler response at every delay, with the sidelobes
that a sequence gives it. For a real radio, whose leakage is not quite static, use a canceller instead. Each frame is
treated alone, so there is no settling time and no blind speed: a target that moves one Doppler bin is kept whole. The
detector allows for what the filter takes from a slower one. A carrier offset must have been removed, as frame_sync does.

Each channel is filtered, and with several transmitters the static returns of each leave the images of all.`))
}

type clutterFilter struct {
	In  block.In[block.Image]  `port:"in"`
	Out block.Out[block.Image] `port:"out"`

	imaging radar.Imaging
}

func (b *clutterFilter) Configure(block.Setup) (err error) {
	d := b.In.Desc()
	if b.imaging, err = imagingOf(d); err != nil {
		return err
	}
	if d.Integrated > 0 {
		return errors.New("the images are sums of power, which have no phase; put this block before the integrator")
	}
	extra := map[string]string{clutterKey: "zero_doppler"}
	maps.Copy(extra, d.Extra)
	d.Extra = extra
	b.Out.SetDesc(d)
	return b.imaging.ValidateClutterFilter()
}

func (b *clutterFilter) Run(block.Context) error {
	return runFrames(b.In, b.Out, func() (func(*block.Image, block.Image) error, error) {
		d := b.In.Desc()
		reader, filter := looks.Reader{Desc: d}, follower[*radar.ClutterFilter]{imaging: b.imaging, library: d.Library, create: radar.NewClutterFilter}
		channels := max(d.Channels, 1)
		var averager looks.Averager
		var together []radar.Look
		return func(out *block.Image, image block.Image) error {
			from, margin, own := reader.Read(image)
			f, err := filter.follow(image.Frame, margin)
			if err != nil {
				return err
			}
			out.Frame = image.Frame
			if !own && looks.Pairs(d) > 1 {
				return errors.New("a block on the way has changed the image, or dropped those of its channels, and a sum of power has no phase; put this block before that one")
			} else if !own {
				copy(out.Data, image.Data)
				from[0].Data = out.Data
				return f.FilterLooks(lookOf(from[0]))
			}
			for _, look := range from {
				looks.Copy(out, look, image.Frame)
			}
			for k := 0; k < channels && err == nil; k++ {
				together = together[:0]
				for i := k; i < len(from); i += channels {
					look := lookOf(from[i])
					look.Image, look.Reference = out.Looks[i].Data, from[0].Reference
					together = append(together, look)
				}
				err = f.FilterLooks(together...)
			}
			averager.Fill(out.Data, out.Looks, d.Region)
			return err
		}, nil
	})
}
