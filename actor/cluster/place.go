package cluster

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/troupe-nf/troupe/actor/store"
)

// placeShards returns the member to which each shard belongs, or empty names if no
// member is serving. It uses rendezvous hashing, so that few shards move when a member
// joins or leaves. A member that already has its even share is passed over.
func placeShards(members map[string]registration) (places [store.Shards]string) {
	load := map[string]int{}
	for id, s := range members {
		if s.availability == serving {
			load[id] = 0
		}
	}
	for shard := range places {
		var best uint64
		for id, n := range load {
			sum := sha256.Sum256(append([]byte(id), byte(shard)))
			if score := binary.BigEndian.Uint64(sum[:]); n*len(load) < store.Shards && score >= best {
				places[shard], best = id, score
			}
		}
		if len(load) > 0 {
			load[places[shard]]++
		}
	}
	return places
}
