// Questions to the cluster. A job waits for the response to each request.
#include <stdio.h>

#include "addon.h"

typedef struct {
  Job job;
  rd_kafka_queue_t *responses;
  rd_kafka_event_t *response;
  napi_value (*read)(napi_env, rd_kafka_event_t *);
} Request;

/** A request that goes to the leaders of partitions. */
typedef struct LeaderRequest {
  Request request;
  void (*send)(rd_kafka_t *, struct LeaderRequest *);
  rd_kafka_topic_partition_list_t *positions;
  bool is_committed;
} LeaderRequest;

typedef struct {
  Job job;
  int timeout_ms, brokers;
} Counting;

/** librdkafka responds to every request, if only with a timeout. */
static void await_response(Job *job) {
  Request *self = (Request *)job;
  while (self->response == NULL) self->response = rd_kafka_queue_poll(self->responses, -1);
  rd_kafka_resp_err_t code = rd_kafka_event_error(self->response);
  if (code != 0) set_failure(&job->failure, code, rd_kafka_event_error_string(self->response));
}

static napi_value finish_request(napi_env env, Job *job) {
  Request *self = (Request *)job;
  napi_value result = self->response != NULL && job->failure.code == 0 ? self->read(env, self->response) : NULL;
  if (self->response != NULL) rd_kafka_event_destroy(self->response);
  rd_kafka_queue_destroy(self->responses);
  return result;
}

/** `size_bytes` is that of a Request, or of a struct that starts with one. */
static Request *new_request(Client *client, size_t size_bytes, napi_value (*read)(napi_env, rd_kafka_event_t *)) {
  Request *self = allocate(1, size_bytes);
  self->job = (Job){.run = await_response, .finish = finish_request};
  self->responses = rd_kafka_queue_new(client->kafka);
  self->read = read;
  return self;
}

static rd_kafka_topic_partition_list_t *read_positions(Call *call, napi_value positions) {
  uint32_t count = read_length(call, positions);
  rd_kafka_topic_partition_list_t *list = rd_kafka_topic_partition_list_new((int)count);
  for (uint32_t at = 0; at < count && !call->has_failed; at++) {
    napi_value position = read_item(call, positions, at);
    char *topic = read_text(call, read_field(call, position, "topic"));
    int32_t partition = (int32_t)read_count(call, read_field(call, position, "partition"), INT32_MAX);
    double offset = read_number(call, read_field(call, position, "offset"));
    if (offset >= -0x1p53 && offset <= 0x1p53) rd_kafka_topic_partition_list_add(list, topic, partition)->offset = offset;
    else fail(call, "that is no offset");
    free(topic);
  }
  return list;
}

static void on_main_thread(rd_kafka_t *kafka, void *self) { ((LeaderRequest *)self)->send(kafka, self); }

/**
 * librdkafka 2.12 starts to look for leaders on the caller's thread, and its main thread may go on with the same search
 * meanwhile. Where a leader is missing, both then free it. So the main thread must be the caller. It is borrowed with
 * a request that has no time: that goes to no broker, and the main thread signals its failure at once.
 */
static void ask_leaders(Job *job) {
  rd_kafka_t *kafka = job->client->kafka;
  rd_kafka_queue_t *failures = rd_kafka_queue_new(kafka);
  rd_kafka_queue_cb_event_enable(failures, on_main_thread, job);
  rd_kafka_AdminOptions_t *no_time = rd_kafka_AdminOptions_new(kafka, RD_KAFKA_ADMIN_OP_ANY);
  rd_kafka_AdminOptions_set_request_timeout(no_time, 0, NULL, 0);
  rd_kafka_DescribeCluster(kafka, no_time, failures);
  rd_kafka_AdminOptions_destroy(no_time);
  // It comes out of the queue only after the callback has returned.
  rd_kafka_event_t *failure = NULL;
  while (failure == NULL) failure = rd_kafka_queue_poll(failures, -1);
  rd_kafka_event_destroy(failure);
  rd_kafka_queue_destroy(failures);
  await_response(job);
}

static napi_value finish_leader_request(napi_env env, Job *job) {
  rd_kafka_topic_partition_list_destroy(((LeaderRequest *)job)->positions);
  return finish_request(env, job);
}

/** The positions are the second argument. */
static LeaderRequest *new_leader_request(Call *call, Client *client, void (*send)(rd_kafka_t *, LeaderRequest *),
                                         napi_value (*read)(napi_env, rd_kafka_event_t *)) {
  LeaderRequest *self = (LeaderRequest *)new_request(client, sizeof *self, read);
  self->request.job = (Job){.run = ask_leaders, .finish = finish_leader_request};
  self->send = send;
  self->positions = read_positions(call, call->arguments[1]);
  return self;
}

static napi_value new_outcome(napi_env env, rd_kafka_resp_err_t code) {
  napi_value outcome = new_object(env);
  set_field(env, outcome, "code", new_number(env, code));
  if (code != 0) set_field(env, outcome, "message", new_text(env, rd_kafka_err2str(code)));
  return outcome;
}

static napi_value new_offset(napi_env env, const rd_kafka_topic_partition_t *partition) {
  // This is what librdkafka leaves, with no error, where a leader did not respond.
  bool is_unanswered = partition->err == 0 && partition->offset == RD_KAFKA_OFFSET_INVALID;
  napi_value outcome = new_outcome(env, is_unanswered ? RD_KAFKA_RESP_ERR__TRANSPORT : partition->err);
  set_field(env, outcome, "offset", new_number(env, (double)partition->offset));
  return outcome;
}

static napi_value read_offsets(napi_env env, rd_kafka_event_t *response) {
  size_t count;
  const rd_kafka_ListOffsetsResultInfo_t **infos = rd_kafka_ListOffsets_result_infos(response, &count);
  napi_value offsets = new_array(env);
  for (size_t at = 0; at < count; at++) {
    append(env, offsets, new_offset(env, rd_kafka_ListOffsetsResultInfo_topic_partition(infos[at])));
  }
  return offsets;
}

static void send_listing(rd_kafka_t *kafka, LeaderRequest *self) {
  rd_kafka_AdminOptions_t *options = rd_kafka_AdminOptions_new(kafka, RD_KAFKA_ADMIN_OP_ANY);
  rd_kafka_AdminOptions_set_isolation_level(options, self->is_committed ? RD_KAFKA_ISOLATION_LEVEL_READ_COMMITTED
                                                                        : RD_KAFKA_ISOLATION_LEVEL_READ_UNCOMMITTED);
  rd_kafka_ListOffsets(kafka, self->positions, options, self->request.responses);
  rd_kafka_AdminOptions_destroy(options);
}

napi_value list_offsets(Call *call) {
  Client *client = read_client(call);
  if (client == NULL) return NULL;
  LeaderRequest *self = new_leader_request(call, client, send_listing, read_offsets);
  self->is_committed = read_flag(call, call->arguments[2]);
  return start_job(call, client, &self->request.job);
}

static napi_value new_partitions(napi_env env, const rd_kafka_TopicDescription_t *topic) {
  size_t count, replicas;
  const rd_kafka_TopicPartitionInfo_t **infos = rd_kafka_TopicDescription_partitions(topic, &count);
  napi_value partitions = new_array(env);
  for (size_t at = 0; at < count; at++) {
    napi_value partition = new_object(env);
    rd_kafka_TopicPartitionInfo_replicas(infos[at], &replicas);
    set_field(env, partition, "partition", new_number(env, rd_kafka_TopicPartitionInfo_partition(infos[at])));
    set_field(env, partition, "hasLeader", new_flag(env, rd_kafka_TopicPartitionInfo_leader(infos[at]) != NULL));
    set_field(env, partition, "replicas", new_number(env, replicas));
    append(env, partitions, partition);
  }
  return partitions;
}

static napi_value read_topics(napi_env env, rd_kafka_event_t *response) {
  size_t count;
  const rd_kafka_TopicDescription_t **descriptions = rd_kafka_DescribeTopics_result_topics(response, &count);
  napi_value topics = new_array(env);
  for (size_t at = 0; at < count; at++) {
    const rd_kafka_TopicDescription_t *description = descriptions[at];
    const rd_kafka_Uuid_t *id = rd_kafka_TopicDescription_topic_id(description);
    char id_hex[33];
    snprintf(id_hex, sizeof id_hex, "%016llx%016llx", (unsigned long long)rd_kafka_Uuid_most_significant_bits(id),
             (unsigned long long)rd_kafka_Uuid_least_significant_bits(id));
    napi_value topic = new_outcome(env, rd_kafka_error_code(rd_kafka_TopicDescription_error(description)));
    set_field(env, topic, "name", new_text(env, rd_kafka_TopicDescription_name(description)));
    set_field(env, topic, "idHex", new_text(env, id_hex));
    set_field(env, topic, "partitions", new_partitions(env, description));
    append(env, topics, topic);
  }
  return topics;
}

napi_value describe_topics(Call *call) {
  Client *client = read_client(call);
  if (client == NULL) return NULL;
  Request *self = new_request(client, sizeof *self, read_topics);
  uint32_t count = read_length(call, call->arguments[1]);
  char **names = allocate(count, sizeof *names);
  for (uint32_t at = 0; at < count; at++) names[at] = read_text(call, read_item(call, call->arguments[1], at));
  rd_kafka_TopicCollection_t *topics = rd_kafka_TopicCollection_of_topic_names((const char **)names, count);
  if (!call->has_failed) rd_kafka_DescribeTopics(client->kafka, topics, NULL, self->responses);
  rd_kafka_TopicCollection_destroy(topics);
  for (uint32_t at = 0; at < count; at++) free(names[at]);
  free(names);
  return start_job(call, client, &self->job);
}

static napi_value read_config(napi_env env, rd_kafka_event_t *response) {
  size_t count;
  const rd_kafka_ConfigResource_t **resources = rd_kafka_DescribeConfigs_result_resources(response, &count);
  napi_value outcome = new_outcome(env, count == 0 ? 0 : rd_kafka_ConfigResource_error(resources[0]));
  napi_value values = new_object(env);
  const rd_kafka_ConfigEntry_t **entries = count == 0 ? NULL : rd_kafka_ConfigResource_configs(resources[0], &count);
  for (size_t at = 0; entries != NULL && at < count; at++) {
    set_field(env, values, rd_kafka_ConfigEntry_name(entries[at]), new_text(env, rd_kafka_ConfigEntry_value(entries[at])));
  }
  set_field(env, outcome, "values", values);
  return outcome;
}

napi_value read_topic_config(Call *call) {
  Client *client = read_client(call);
  if (client == NULL) return NULL;
  Request *self = new_request(client, sizeof *self, read_config);
  char *name = read_text(call, call->arguments[1]);
  rd_kafka_ConfigResource_t *resource = rd_kafka_ConfigResource_new(RD_KAFKA_RESOURCE_TOPIC, name);
  free(name);
  if (resource == NULL) {
    fail(call, "expected a topic");
  } else {
    rd_kafka_DescribeConfigs(client->kafka, &resource, 1, NULL, self->responses);
    rd_kafka_ConfigResource_destroy(resource);
  }
  return start_job(call, client, &self->job);
}

static napi_value read_deletion(napi_env env, rd_kafka_event_t *response) {
  const rd_kafka_topic_partition_list_t *list = rd_kafka_DeleteRecords_result_offsets(response);
  return new_outcome(env, list->cnt == 0 ? RD_KAFKA_RESP_ERR__TRANSPORT : list->elems[0].err);
}

static void send_deletion(rd_kafka_t *kafka, LeaderRequest *self) {
  rd_kafka_DeleteRecords_t *deletion = rd_kafka_DeleteRecords_new(self->positions);
  rd_kafka_DeleteRecords(kafka, &deletion, 1, NULL, self->request.responses);
  rd_kafka_DeleteRecords_destroy(deletion);
}

napi_value delete_records(Call *call) {
  Client *client = read_client(call);
  if (client == NULL) return NULL;
  return start_job(call, client, &new_leader_request(call, client, send_deletion, read_deletion)->request.job);
}

/** Not by DescribeCluster, which aborts the process on a reply that lists no broker, as after a broker's freeze. */
static void run_count(Job *job) {
  Counting *self = (Counting *)job;
  const rd_kafka_metadata_t *metadata;
  rd_kafka_resp_err_t code = rd_kafka_metadata(job->client->kafka, false, NULL, &metadata, self->timeout_ms);
  if (code != 0) return set_failure(&job->failure, code, NULL);
  self->brokers = metadata->broker_cnt;
  rd_kafka_metadata_destroy(metadata);
}

static napi_value finish_count(napi_env env, Job *job) { return new_number(env, ((Counting *)job)->brokers); }

napi_value count_brokers(Call *call) {
  Client *client = read_client(call);
  Counting *self = allocate(1, sizeof *self);
  self->job = (Job){.run = run_count, .finish = finish_count};
  self->timeout_ms = (int)read_count(call, call->arguments[1], INT32_MAX);
  return start_job(call, client, &self->job);
}
