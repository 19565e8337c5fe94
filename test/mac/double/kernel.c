// Preloaded into Node, this makes Linux's pipes and clocks behave as those of macOS do.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define PIPE_BYTES 8192
#define REAL(name) static __typeof__(name) *real; if (!real) real = dlsym(RTLD_NEXT, #name)

static int is_pipe(int fd) {
  struct stat about;
  return fstat(fd, &about) == 0 && S_ISFIFO(about.st_mode);
}

// A named pipe holds 8,192 bytes.
int open64(const char *path, int flags, ...) {
  REAL(open64);
  va_list rest;
  va_start(rest, flags);
  int fd = real(path, flags, va_arg(rest, int));
  va_end(rest);
  if (fd >= 0 && is_pipe(fd)) fcntl(fd, F_SETPIPE_SZ, PIPE_BYTES);
  return fd;
}

// Node passes on no descriptor that it has inherited itself.
__attribute__((constructor)) static void keep_descriptors(void) {
  for (int fd = 3; fd < 64; fd++) fcntl(fd, F_SETFD, FD_CLOEXEC);
}

// A full pipe, whose writer is still inside its write, is not reported as readable.
int epoll_pwait(int set, struct epoll_event *events, int most, int timeout, const sigset_t *mask) {
  REAL(epoll_pwait);
  int count = real(set, events, most, timeout, mask), kept = 0;
  if (count <= 0) return count;
  for (int i = 0; i < count; i++) {
    int fd = events[i].data.fd, held = 0;
    int is_full = events[i].events == EPOLLIN && is_pipe(fd) && ioctl(fd, FIONREAD, &held) == 0 && held >= PIPE_BYTES;
    if (!is_full) events[kept++] = events[i];
  }
  if (kept > 0) return kept;
  if (timeout != 0) usleep(1000);
  errno = EINTR;
  return -1;
}

// Both the time of day and the monotonic clock run on during sleep. The test writes the seconds slept into this file.
static volatile int32_t *slept;

__attribute__((constructor)) static void map_slept(void) {
  char path[PATH_MAX];
  const char *dir = getenv("TMUX_TMPDIR");
  snprintf(path, sizeof path, "%s/slept", dir ? dir : "");
  int fd = dir ? open(path, O_RDONLY) : -1;
  if (fd < 0) return;
  slept = mmap(NULL, sizeof *slept, PROT_READ, MAP_SHARED, fd, 0);
  close(fd);
}

int clock_gettime(clockid_t clock, struct timespec *now) {
  REAL(clock_gettime);
  int result = real(clock, now);
  if (slept && clock != CLOCK_PROCESS_CPUTIME_ID && clock != CLOCK_THREAD_CPUTIME_ID) now->tv_sec += *slept;
  return result;
}

int gettimeofday(struct timeval *restrict now, void *restrict zone) {
  REAL(gettimeofday);
  int result = real(now, zone);
  if (slept) now->tv_sec += *slept;
  return result;
}
