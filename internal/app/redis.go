package app

import (
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
)

// go-redis logs to standard error by itself. Each of its failures also comes back to us as an error.
var silenceRedis = sync.OnceFunc(logging.Disable)

// OpenRedis returns a client, which connects when first used, and a function
// that closes it. With nil options it starts an in-process Redis.
func OpenRedis(options *redis.Options) (*redis.Client, func() error, error) {
	silenceRedis()
	if options != nil {
		// Pages go on without Redis, so they must find out quickly that it is gone.
		tuned := *options
		tuned.DialTimeout, tuned.DialerRetries, tuned.MaxRetries, tuned.ContextTimeoutEnabled = time.Second, 1, 1, true
		client := redis.NewClient(&tuned)
		return client, client.Close, nil
	}
	server, password := miniredis.NewMiniRedis(), rand.Text()
	server.RequireAuth(password) // it listens on loopback, which other users of the machine can reach
	if err := server.Start(); err != nil {
		return nil, nil, fmt.Errorf("start the in-process Redis: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	go expireKeys(ctx, server)
	client := redis.NewClient(&redis.Options{Addr: server.Addr(), Password: password})
	return client, func() error {
		stop()
		defer server.Close()
		return client.Close()
	}, nil
}

// expireKeys passes time for miniredis, whose keys otherwise never expire.
func expireKeys(ctx context.Context, server *miniredis.Miniredis) {
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			server.FastForward(now.Sub(last))
			last = now
		}
	}
}
