// Preloaded into a process, it holds every thread but librdkafka's own back after it releases a read-write lock, as a
// busy machine may do at any moment.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
  int (*unlock)(pthread_rwlock_t *) = dlsym(RTLD_NEXT, "pthread_rwlock_unlock");
  int status = unlock(lock);
  Dl_info caller;
  char thread[16] = "";
  pthread_getname_np(pthread_self(), thread, sizeof thread);
  if (strncmp(thread, "rdk:", 4) == 0 || !dladdr(__builtin_return_address(0), &caller)) return status;
  if (strstr(caller.dli_fname, "librdkafka") != NULL) usleep(10000);
  return status;
}
