package peers;

import java.util.Map;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.internals.CacheFlushListener;
import org.apache.kafka.streams.state.internals.CachedStateStore;

/**
 * Streams flushes its caches inside each transaction, just before the commit. Posing as one lets a processor keep
 * its state as objects and serialize it once a commit, where the stock cache would serialize it for every event.
 */
final class BeforeCommit implements StateStore, CachedStateStore<Void, Void> {
  static final String NAME = "before-commit";
  Runnable action = () -> {};

  public void flushCache() { action.run(); }
  public void init(StateStoreContext context, StateStore root) { context.register(root, (key, value) -> {}); }
  public String name() { return NAME; }
  public boolean setFlushListener(CacheFlushListener<Void, Void> listener, boolean sendsOld) { return false; }
  public void clearCache() {}
  public void flush() {}
  public void close() {}
  public boolean persistent() { return false; }
  public boolean isOpen() { return true; }

  static final class Builder implements StoreBuilder<BeforeCommit> {
    public BeforeCommit build() { return new BeforeCommit(); }
    public String name() { return NAME; }
    public Builder withCachingEnabled() { return this; }
    public Builder withCachingDisabled() { return this; }
    public Builder withLoggingEnabled(Map<String, String> config) { return this; }
    public Builder withLoggingDisabled() { return this; }
    public Map<String, String> logConfig() { return Map.of(); }
    public boolean loggingEnabled() { return false; }
  }
}
