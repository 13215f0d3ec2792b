// A client's life: opening, its errors, waking JavaScript, jobs, and closing.
#include "addon.h"

static const napi_type_tag CLIENT_TAG = {0x746964656d61726b, 0x6b61666b61000001};
/** librdkafka uses a token's end only to ask for the next one, which comes unasked. This is the year 3000. */
static const int64_t NEVER_MS = 32503680000000;

static void release(Client *client) {
  if (atomic_fetch_sub(&client->references, 1) > 1) return;
  pthread_mutex_destroy(&client->lock);
  free(client);
}

static void on_collected(napi_env env, void *client, void *hint) { release(client); }

static void on_notifier_destroyed(napi_env env, void *data, void *hint) {
  Client *client = data;
  pthread_mutex_lock(&client->lock);
  client->notifier = NULL;
  pthread_mutex_unlock(&client->lock);
  release(client);
}

static void notify(Client *client, Job *job) {
  pthread_mutex_lock(&client->lock);
  if (client->notifier != NULL) napi_call_threadsafe_function(client->notifier, job, napi_tsfn_nonblocking);
  pthread_mutex_unlock(&client->lock);
}

void wake(Client *client) {
  if (!atomic_exchange(&client->is_waking, true)) notify(client, NULL);
}

static void on_event(rd_kafka_t *kafka, void *client) { wake(client); }

static void settle(napi_env env, Job *job) {
  Client *client = job->client;
  napi_value result = job->finish(env, job);
  if (result == NULL) napi_get_undefined(env, &result);
  if (job->failure.code != 0) napi_reject_deferred(env, job->deferred, new_error(env, &job->failure));
  else napi_resolve_deferred(env, job->deferred, result);
  if (--client->pending_jobs == 0) napi_unref_threadsafe_function(env, client->notifier);
  free(job);
}

static void on_notified(napi_env env, napi_value on_wake, void *context, void *job) {
  // Node is shutting down, and drops what is still queued.
  if (env == NULL) return;
  if (job != NULL) return settle(env, job);
  Client *client = context;
  atomic_store(&client->is_waking, false);
  if (!client->is_closed) napi_call_function(env, on_wake, on_wake, 0, NULL, NULL);
}

static void *run_job(void *data) {
  Job *job = data;
  Client *client = job->client;
  job->run(job);
  notify(client, job);
  release(client);
  return NULL;
}

/** Detached from the start, because glibc's pthread_detach can read the stack of a thread that has just ended. */
static bool start_thread(Job *job) {
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  bool has_started = pthread_create(&thread, &attributes, run_job, job) == 0;
  pthread_attr_destroy(&attributes);
  return has_started;
}

/** Not on Node's thread pool: there, a call that hangs would starve file and DNS calls, and keep the process alive. */
napi_value start_job(Call *call, Client *client, Job *job) {
  napi_value promise;
  job->client = client;
  if (call->has_failed || napi_create_promise(call->env, &job->deferred, &promise) != napi_ok) {
    job->finish(call->env, job);
    free(job);
    return NULL;
  }
  client->pending_jobs++;
  if (!client->is_closed) napi_ref_threadsafe_function(call->env, client->notifier);
  atomic_fetch_add(&client->references, 1);
  if (!start_thread(job)) {
    set_failure(&job->failure, RD_KAFKA_RESP_ERR__CRIT_SYS_RESOURCE, "cannot start a thread");
    settle(call->env, job);
    release(client);
  }
  return promise;
}

Client *read_client(Call *call) {
  napi_valuetype type = napi_undefined;
  bool is_ours = false;
  void *client = NULL;
  napi_typeof(call->env, call->arguments[0], &type);
  if (type == napi_external) napi_check_object_type_tag(call->env, call->arguments[0], &CLIENT_TAG, &is_ours);
  if (is_ours) napi_get_value_external(call->env, call->arguments[0], &client);
  if (client != NULL && !((Client *)client)->is_closed) return client;
  fail(call, client == NULL ? "expected a Kafka client" : "the Kafka client is closed");
  return NULL;
}

static rd_kafka_t *new_kafka(Call *call, rd_kafka_type_t type, napi_value properties) {
  char text[ERROR_TEXT_BYTES];
  rd_kafka_conf_t *conf = rd_kafka_conf_new();
  // With delivery reports as events, a flush ends with the last acknowledgement. Otherwise it polls every 10 ms.
  rd_kafka_conf_set_events(conf, RD_KAFKA_EVENT_ERROR | RD_KAFKA_EVENT_DR);
  // Errors arrive as events, so the log on standard error would only repeat them.
  rd_kafka_conf_set_log_cb(conf, NULL);
  uint32_t length = read_length(call, properties);
  for (uint32_t at = 0; at < length && !call->has_failed; at += 2) {
    char *name = read_text(call, read_item(call, properties, at));
    char *value = read_text(call, read_item(call, properties, at + 1));
    if (rd_kafka_conf_set(conf, name, value, text, sizeof text) != RD_KAFKA_CONF_OK) fail(call, text);
    free(name);
    free(value);
  }
  rd_kafka_t *kafka = call->has_failed ? NULL : rd_kafka_new(type, conf, text, sizeof text);
  if (kafka != NULL) return kafka;
  rd_kafka_conf_destroy(conf);
  fail(call, text);
  return NULL;
}

napi_value open_client(Call *call) {
  napi_env env = call->env;
  rd_kafka_type_t type = read_flag(call, call->arguments[0]) ? RD_KAFKA_PRODUCER : RD_KAFKA_CONSUMER;
  rd_kafka_t *kafka = new_kafka(call, type, call->arguments[1]);
  if (kafka == NULL) return NULL;
  Client *client = allocate(1, sizeof *client);
  if (napi_create_threadsafe_function(env, call->arguments[2], NULL, new_text(env, "kafka"), 0, 1, client,
                                      on_notifier_destroyed, client, on_notified, &client->notifier) != napi_ok) {
    rd_kafka_destroy(kafka);
    free(client);
    return fail(call, "expected a function");
  }
  napi_unref_threadsafe_function(env, client->notifier);
  pthread_mutex_init(&client->lock, NULL);
  atomic_init(&client->references, 3);
  client->kafka = kafka;
  client->events = rd_kafka_queue_get_main(kafka);
  rd_kafka_queue_cb_event_enable(client->events, on_event, client);
  // Only an empty queue signals, and an error may have come already.
  wake(client);
  napi_value value = NULL;
  napi_create_external(env, client, on_collected, NULL, &value);
  napi_type_tag_object(env, value, &CLIENT_TAG);
  return value;
}

static void destroy(Job *job) {
  Client *client = job->client;
  close_queues(client);
  rd_kafka_queue_cb_event_enable(client->events, NULL, NULL);
  rd_kafka_queue_destroy(client->events);
  rd_kafka_destroy(client->kafka);
  release(client);
}

static napi_value finish_closing(napi_env env, Job *job) {
  napi_release_threadsafe_function(job->client->notifier, napi_tsfn_release);
  return NULL;
}

napi_value close_client(Call *call) {
  Client *client = read_client(call);
  if (client == NULL) return NULL;
  if (client->pending_jobs > 0) return fail(call, "a call to Kafka is still under way");
  client->is_closed = true;
  Job *job = allocate(1, sizeof *job);
  *job = (Job){.run = destroy, .finish = finish_closing};
  return start_job(call, client, job);
}

/** librdkafka refuses only characters that no token of ours has. */
napi_value set_token(Call *call) {
  char text[ERROR_TEXT_BYTES];
  Client *client = read_client(call);
  char *token = read_text(call, call->arguments[1]);
  if (!call->has_failed) rd_kafka_oauthbearer_set_token(client->kafka, token, NEVER_MS, "", NULL, 0, text, sizeof text);
  free(token);
  return NULL;
}

napi_value take_errors(Call *call) {
  Client *client = read_client(call);
  if (client == NULL) return NULL;
  napi_env env = call->env;
  napi_value errors = new_array(env);
  for (rd_kafka_event_t *event; (event = rd_kafka_queue_poll(client->events, 0)) != NULL;) {
    bool is_report = rd_kafka_event_type(event) == RD_KAFKA_EVENT_DR;
    rd_kafka_resp_err_t code = rd_kafka_event_error(event);
    if (code != 0) {
      napi_value error = new_object(env);
      set_field(env, error, "code", new_number(env, code));
      set_field(env, error, "message", new_text(env, rd_kafka_event_error_string(event)));
      set_field(env, error, "undelivered", new_number(env, is_report ? rd_kafka_event_message_count(event) : 0));
      append(env, errors, error);
    }
    rd_kafka_event_destroy(event);
  }
  return errors;
}
