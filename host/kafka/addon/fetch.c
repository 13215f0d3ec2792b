// Fetching. Each partition has a queue of its own, whose messages are measured and then copied as frames.
#include "addon.h"

// As in assembly/layout.ts and host/log/frames.ts.
enum { MAX_PARTITIONS = 4096, FRAME_HEADER_BYTES = 16, FRAME_OFFSET_AT = 8, LONGEST_PAYLOAD_BYTES = (1 << 20) + 1 };

enum { BATCH_MESSAGES = 2048 };

/** What `measure_batch` reports, as in ../native.ts. */
enum { MESSAGES, NEXT_OFFSET, HAS_MORE, MEASURES };

struct FetchQueue {
  Client *client;
  rd_kafka_topic_t *topic;
  rd_kafka_queue_t *queue;
  int32_t partition;
  bool is_fetching;
  /** Set by librdkafka's thread when the queue stops being empty. */
  atomic_bool is_ready;
  /** After the last message that was taken. A client that has lost its broker may fetch earlier ones again. */
  int64_t next_offset;
  /** Taken from librdkafka and not yet handed over: messages, and errors, of which the partition's end is one. */
  size_t held_count;
  rd_kafka_message_t *held[BATCH_MESSAGES];
};

static void on_filled(rd_kafka_t *kafka, void *data) {
  FetchQueue *queue = data;
  atomic_store(&queue->is_ready, true);
  wake(queue->client);
}

/** The client and the queue's index are the first two arguments. */
static FetchQueue *read_queue(Call *call) {
  Client *client = read_client(call);
  uint32_t index = read_count(call, call->arguments[1], MAX_PARTITIONS);
  if (!call->has_failed && index < client->queue_count) return client->queues[index];
  fail(call, "there is no such queue");
  return NULL;
}

static void forget_held(FetchQueue *queue, size_t count) {
  queue->held_count -= count;
  memmove(queue->held, queue->held + count, queue->held_count * sizeof *queue->held);
}

static void stop(FetchQueue *queue) {
  if (queue->is_fetching) rd_kafka_consume_stop(queue->topic, queue->partition);
  queue->is_fetching = false;
  while (true) {
    while (queue->held_count > 0) rd_kafka_message_destroy(queue->held[--queue->held_count]);
    if (rd_kafka_queue_length(queue->queue) == 0) return;
    queue->held_count = (size_t)rd_kafka_consume_batch_queue(queue->queue, 0, queue->held, BATCH_MESSAGES);
  }
}

void close_queues(Client *client) {
  for (uint32_t index = 0; index < client->queue_count; index++) {
    FetchQueue *queue = client->queues[index];
    rd_kafka_queue_cb_event_enable(queue->queue, NULL, NULL);
    stop(queue);
    rd_kafka_queue_destroy(queue->queue);
    rd_kafka_topic_destroy(queue->topic);
    free(queue);
  }
  free(client->queues);
}

napi_value add_queue(Call *call) {
  Client *client = read_client(call);
  char *name = read_text(call, call->arguments[1]);
  uint32_t partition = read_count(call, call->arguments[2], INT32_MAX);
  if (client != NULL && rd_kafka_type(client->kafka) != RD_KAFKA_CONSUMER) fail(call, "expected a consumer");
  if (client != NULL && client->queue_count == MAX_PARTITIONS) fail(call, "too many partitions");
  rd_kafka_topic_t *topic = call->has_failed ? NULL : rd_kafka_topic_new(client->kafka, name, NULL);
  free(name);
  if (topic == NULL) return fail(call, rd_kafka_err2str(rd_kafka_last_error()));

  FetchQueue *queue = allocate(1, sizeof *queue);
  queue->client = client;
  queue->topic = topic;
  queue->partition = (int32_t)partition;
  queue->queue = rd_kafka_queue_new(client->kafka);
  rd_kafka_queue_cb_event_enable(queue->queue, on_filled, queue);
  if (client->queues == NULL) client->queues = allocate(MAX_PARTITIONS, sizeof *client->queues);
  client->queues[client->queue_count++] = queue;
  return NULL;
}

napi_value start_fetch(Call *call) {
  FetchQueue *queue = read_queue(call);
  double offset = read_number(call, call->arguments[2]);
  // To librdkafka, negative offsets are commands such as "from the end".
  if (!(offset >= 0 && offset <= 0x1p53)) fail(call, "that is no offset");
  if (call->has_failed || queue->is_fetching) return NULL;
  queue->next_offset = (int64_t)offset;
  queue->is_fetching = rd_kafka_consume_start_queue(queue->topic, queue->partition, queue->next_offset, queue->queue) == 0;
  return queue->is_fetching ? NULL : fail(call, rd_kafka_err2str(rd_kafka_last_error()));
}

napi_value stop_fetch(Call *call) {
  FetchQueue *queue = read_queue(call);
  if (queue != NULL) stop(queue);
  return NULL;
}

napi_value queue_length(Call *call) {
  FetchQueue *queue = read_queue(call);
  return queue == NULL ? NULL : new_number(call->env, rd_kafka_queue_length(queue->queue) + queue->held_count);
}

napi_value take_ready(Call *call) {
  size_t room;
  Client *client = read_client(call);
  int32_t *indexes = read_typed_array(call, call->arguments[1], napi_int32_array, &room);
  if (call->has_failed || room < client->queue_count) return fail(call, "there is no room for every queue");
  uint32_t count = 0;
  for (uint32_t index = 0; index < client->queue_count; index++) {
    atomic_bool *is_ready = &client->queues[index]->is_ready;
    if (atomic_load(is_ready) && atomic_exchange(is_ready, false)) indexes[count++] = (int32_t)index;
  }
  return new_number(call->env, count);
}

/** Takes from librdkafka until `wanted` are held. Returns false once its queue is empty, and so will signal again. */
static bool refill(FetchQueue *queue, size_t wanted) {
  if (queue->held_count >= wanted) return true;
  size_t room = wanted - queue->held_count;
  rd_kafka_message_t **taken = queue->held + queue->held_count;
  size_t count = (size_t)rd_kafka_consume_batch_queue(queue->queue, 0, taken, room);
  for (size_t at = 0; at < count; at++) {
    rd_kafka_message_t *message = taken[at];
    bool is_repeat = message->err == 0 && message->offset < queue->next_offset;
    bool is_passed_end =
        message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF && at + 1 < count && taken[at + 1]->err == 0 &&
        taken[at + 1]->offset >= queue->next_offset;
    if (is_repeat || is_passed_end) {
      rd_kafka_message_destroy(message);
      continue;
    }
    if (message->err == 0) queue->next_offset = message->offset + 1;
    queue->held[queue->held_count++] = message;
  }
  return count == room || rd_kafka_queue_length(queue->queue) > 0;
}

static size_t payload_bytes(const rd_kafka_message_t *message) {
  return message->len < LONGEST_PAYLOAD_BYTES ? message->len : LONGEST_PAYLOAD_BYTES;
}

static size_t frame_bytes(const rd_kafka_message_t *message) {
  return (FRAME_HEADER_BYTES + payload_bytes(message) + 7) & ~(size_t)7;
}

napi_value measure_batch(Call *call) {
  size_t length;
  FetchQueue *queue = read_queue(call);
  size_t most_messages = read_count(call, call->arguments[2], BATCH_MESSAGES);
  size_t most_bytes = read_count(call, call->arguments[3], UINT32_MAX);
  double *measures = read_typed_array(call, call->arguments[4], napi_float64_array, &length);
  if (call->has_failed || length < MEASURES) return fail(call, "there is no room for the measures");

  bool has_more = refill(queue, most_messages);
  size_t count = 0, bytes = 0;
  for (; count < queue->held_count && queue->held[count]->err == 0; count++) {
    if (count > 0 && bytes + frame_bytes(queue->held[count]) > most_bytes) break;
    bytes += frame_bytes(queue->held[count]);
  }
  // A last error or end goes with its batch, through `take_event`.
  size_t handed = count + (count < queue->held_count && queue->held[count]->err != 0);
  measures[MESSAGES] = count;
  measures[NEXT_OFFSET] = count == 0 ? 0 : (double)queue->held[count - 1]->offset + 1;
  measures[HAS_MORE] = has_more || handed < queue->held_count;
  return new_number(call->env, bytes);
}

/** As in ../reader/decoding-reader.ts: Avro's magic byte, or the start of a MessagePack map or array. */
static bool is_binary(uint8_t first) { return first == 0 || (first & 0xe0) == 0x80 || (first & 0xfc) == 0xdc; }

napi_value copy_batch(Call *call) {
  size_t room;
  FetchQueue *queue = read_queue(call);
  uint8_t *frame = read_typed_array(call, call->arguments[2], napi_uint8_array, &room);
  if (call->has_failed) return NULL;
  bool has_binary = false;
  size_t count = 0;
  for (; count < queue->held_count && queue->held[count]->err == 0; count++) {
    rd_kafka_message_t *message = queue->held[count];
    // The upper half of this word is the fault and the format, which start as 0.
    uint64_t bytes = payload_bytes(message);
    size_t size = frame_bytes(message);
    double offset = (double)message->offset;
    if (size > room) break;
    memset(frame + size - 8, 0, 8);
    memcpy(frame, &bytes, 8);
    memcpy(frame + FRAME_OFFSET_AT, &offset, 8);
    if (bytes > 0) {
      memcpy(frame + FRAME_HEADER_BYTES, message->payload, bytes);
      has_binary |= is_binary(frame[FRAME_HEADER_BYTES]);
    }
    frame += size;
    room -= size;
  }
  // Apart from the copies, because each of these takes locks, which would keep their reads from overlapping.
  for (size_t at = 0; at < count; at++) rd_kafka_message_destroy(queue->held[at]);
  forget_held(queue, count);
  return room == 0 ? new_flag(call->env, has_binary) : fail(call, "the array is not of the measured size");
}

napi_value take_event(Call *call) {
  FetchQueue *queue = read_queue(call);
  if (queue == NULL || queue->held_count == 0 || queue->held[0]->err == 0) return NULL;
  rd_kafka_message_t *message = queue->held[0];
  napi_value event;
  if (message->err == RD_KAFKA_RESP_ERR__PARTITION_EOF) {
    event = new_number(call->env, (double)message->offset);
  } else {
    Failure failure = {0};
    set_failure(&failure, message->err, rd_kafka_message_errstr(message));
    event = new_error(call->env, &failure);
  }
  rd_kafka_message_destroy(message);
  forget_held(queue, 1);
  return event;
}
