/* Runs a management thread's function where some state lives, and lets it only read that state. */
#include "runtime/internal.h"

void inspect_access_lists(struct gateway *gateway,
			  void (*function)(const struct access_lists *lists, void *argument),
			  void *argument)
{
	pthread_mutex_lock(&gateway->change_lock);
	function(gateway->lists, argument);
	pthread_mutex_unlock(&gateway->change_lock);
}

struct iu_reader {
	void (*function)(const struct iu *iu, void *argument);
	void *argument;
};

static void read_iu(struct lcore *lcore, void *argument)
{
	const struct iu_reader *reader = argument;

	reader->function(lcore->iu, reader->argument);
}

void inspect_iu(struct gateway *gateway, void (*function)(const struct iu *iu, void *argument),
		void *argument)
{
	call_core_facing(gateway, read_iu, &(struct iu_reader){function, argument});
}

static struct worker_view view_of(const struct lcore *lcore)
{
	return (struct worker_view){lcore->index, lcore->shard, &lcore->gateway->relays};
}

struct worker_reader {
	void (*function)(const struct worker_view *worker, void *argument);
	void *argument;
};

static void read_worker(struct lcore *lcore, void *argument)
{
	const struct worker_reader *reader = argument;
	const struct worker_view view = view_of(lcore);

	reader->function(&view, reader->argument);
}

void inspect_workers(struct gateway *gateway,
		     void (*function)(const struct worker_view *worker, void *argument),
		     void *argument)
{
	call_workers(gateway, read_worker, &(struct worker_reader){function, argument});
}

struct object_reader {
	bool (*visit)(const struct worker_view *worker, const void *object, void *argument);
	void *argument;
};

static bool read_object(struct lcore *lcore, void *object, void *argument)
{
	const struct object_reader *reader = argument;
	const struct worker_view view = view_of(lcore);

	return reader->visit(&view, object, reader->argument);
}

bool inspect_step(struct gateway *gateway, struct object_walk *walk,
		  bool (*visit)(const struct worker_view *worker, const void *object,
				void *argument),
		  void *argument)
{
	return call_with_objects(gateway, walk, read_object,
				 &(struct object_reader){visit, argument});
}
