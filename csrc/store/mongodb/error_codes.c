/* The codes are from MongoDB's error_codes.yml. Each list ends with 0. */
#include "store/mongodb/error_codes.h"

/* The command is invalid, whatever the records hold. */
static const uint32_t bad_syntax[] = {11,    /* UserNotFound */
                                      26,    /* NamespaceNotFound */
                                      27,    /* IndexNotFound */
                                      31,    /* RoleNotFound */
                                      40,    /* ConflictingUpdateOperators */
                                      48,    /* NamespaceExists */
                                      59,    /* CommandNotFound */
                                      67,    /* CannotCreateIndex */
                                      68,    /* IndexAlreadyExists */
                                      72,    /* InvalidOptions */
                                      73,    /* InvalidNamespace */
                                      85,    /* IndexOptionsConflict */
                                      86,    /* IndexKeySpecsConflict */
                                      115,   /* CommandNotSupported */
                                      166,   /* CommandNotSupportedOnView */
                                      167,   /* OptionNotSupportedOnView */
                                      168,   /* InvalidPipelineOperator */
                                      181,   /* AmbiguousIndexKeyPattern */
                                      197,   /* InvalidIndexSpecificationOption */
                                      224,   /* QueryFeatureNotAllowed */
                                      232,   /* MaxSubPipelineDepthExceeded */
                                      260,   /* InvalidResumeToken */
                                      263,   /* OperationNotSupportedInTransaction */
                                      291,   /* NoQueryExecutionPlans */
                                      40324, /* an unknown stage */
                                      40413, /* IDLDuplicateField */
                                      40414, /* IDLFailedToParse */
                                      40415, /* IDLUnknownField */
                                      51091, /* an invalid pattern */
                                      0};

/* The command may be wrong for the records that it met. */
static const uint32_t bad_input[] = {2,   /* BadValue */
                                     4,   /* NoSuchKey */
                                     9,   /* FailedToParse */
                                     14,  /* TypeMismatch */
                                     15,  /* Overflow */
                                     16,  /* InvalidLength */
                                     22,  /* InvalidBSON */
                                     28,  /* PathNotViable */
                                     29,  /* NonExistentPath */
                                     30,  /* InvalidPath */
                                     34,  /* CannotBackfillArray */
                                     52,  /* DollarPrefixedFieldName */
                                     53,  /* InvalidIdField */
                                     54,  /* NotSingleValueField */
                                     55,  /* InvalidDBRef */
                                     56,  /* EmptyFieldName */
                                     57,  /* DottedFieldName */
                                     61,  /* ShardKeyNotFound */
                                     66,  /* ImmutableField */
                                     111, /* NotExactValueField */
                                     116, /* DocTooLargeForCapped */
                                     121, /* DocumentValidationFailure */
                                     139, /* JSInterpreterFailure */
                                     146, /* ExceededMemoryLimit */
                                     159, /* DurationOverflow */
                                     171, /* CannotIndexParallelArrays */
                                     201, /* CannotBuildIndexKeys */
                                     241, /* ConversionFailure */
                                     257, /* TransactionTooLarge */
                                     292, /* QueryExceededMemoryLimitNoDiskUseAllowed */
                                     359, /* CannotConvertIndexToUnique */
                                     0};

/* The same call may succeed later. */
static const uint32_t temporary[] = {6,        /* HostUnreachable */
                                     7,        /* HostNotFound */
                                     24,       /* LockTimeout */
                                     46,       /* LockBusy */
                                     63,       /* StaleShardVersion */
                                     64,       /* WriteConcernTimeout */
                                     89,       /* NetworkTimeout */
                                     91,       /* ShutdownInProgress */
                                     112,      /* WriteConflict */
                                     117,      /* ConflictingOperationInProgress */
                                     133,      /* FailedToSatisfyReadPreference */
                                     134,      /* ReadConcernMajorityNotAvailableYet */
                                     150,      /* StaleEpoch */
                                     189,      /* PrimarySteppedDown */
                                     202,      /* NetworkInterfaceExceededTimeLimit */
                                     215,      /* DatabaseDropPending */
                                     216,      /* ElectionInProgress */
                                     239,      /* SnapshotTooOld */
                                     246,      /* SnapshotUnavailable */
                                     249,      /* StaleDbVersion */
                                     250,      /* StaleChunkHistory */
                                     251,      /* NoSuchTransaction */
                                     261,      /* TooManyLogicalSessions */
                                     262,      /* ExceededTimeLimit */
                                     272,      /* MigrationConflict */
                                     290,      /* TransactionExceededLifetimeLimitSeconds */
                                     317,      /* ConnectionPoolExpired */
                                     358,      /* InternalTransactionNotSupported */
                                     365,      /* TemporarilyUnavailable */
                                     371,      /* UserWritesBlocked */
                                     384,      /* ConnectionError */
                                     402,      /* ResourceExhausted */
                                     406,      /* MigrationBlockingOperationCoordinatorCleaningUp */
                                     407,      /* PooledConnectionAcquisitionExceededTimeLimit */
                                     412,      /* UpdatesStillPending */
                                     433,      /* AdmissionQueueOverflow */
                                     449,      /* RateLimitExceeded */
                                     450,      /* PooledConnectionAcquisitionRejected */
                                     453,      /* InterruptedDueToReshardingCriticalSection */
                                     462,      /* IngressRequestRateLimitExceeded */
                                     9001,     /* SocketException */
                                     10058,    /* LegacyNotPrimary */
                                     10107,    /* NotWritablePrimary */
                                     11600,    /* InterruptedAtShutdown */
                                     11602,    /* InterruptedDueToReplStateChange */
                                     12586,    /* BackgroundOperationInProgressForDatabase */
                                     12587,    /* BackgroundOperationInProgressForNamespace */
                                     13388,    /* StaleConfig */
                                     13435,    /* NotPrimaryNoSecondaryOk */
                                     13436,    /* NotPrimaryOrSecondary */
                                     50915,    /* BackupCursorOpenConflictWithCheckpoint */
                                     56846,    /* ConfigServerUnreachable */
                                     91331,    /* RetriableRemoteCommandFailure */
                                     10045600, /* InterruptedDueToFCVChange */
                                     0};

/* The server's own faults among the codes from FIRST_ASSERTION up. */
static const uint32_t server_faults[] = {11601,    /* Interrupted */
                                         13297,    /* DatabaseDifferCase */
                                         14031,    /* OutOfDiskSpace */
                                         31082,    /* SearchNotEnabled */
                                         46841,    /* ClientMarkedKilled */
                                         50768,    /* NotARetryableWriteCommand */
                                         57986,    /* RetryableInternalTransactionNotSupported */
                                         640570,   /* IllegalChangeToExpectedShardVersion */
                                         640571,   /* IllegalChangeToExpectedDatabaseVersion */
                                         4938500,  /* IndexNotFoundCachedPlan */
                                         9737301,  /* UnsupportedCbrNode */
                                         9751901,  /* HistogramCEFailure */
                                         9751902,  /* SamplingCEFailure */
                                         9751903,  /* CEFailure */
                                         10171600, /* ReadThroughCacheTimeMonotonicityViolation */
                                         0};

/* From FIRST_ASSERTION up, most codes have no name: each is the number of one check of a command's arguments.
 */
enum { MAX_TIME_EXPIRED = 50, FIRST_ASSERTION = 10000 };

static bool is_among(const uint32_t *codes, uint32_t code) {
  while (*codes && *codes != code) codes++;
  return *codes != 0;
}

bool pl_mongo_is_syntax_code(uint32_t code) {
  return is_among(bad_syntax, code);
}

pl_error_kind pl_mongo_kind_of_code(uint32_t code) {
  if (code == MAX_TIME_EXPIRED) return PL_TIMEOUT;
  if (is_among(temporary, code)) return PL_UNAVAILABLE;
  if (is_among(bad_syntax, code) || is_among(bad_input, code)) return PL_BAD_REQUEST;
  return code >= FIRST_ASSERTION && !is_among(server_faults, code) ? PL_BAD_REQUEST : PL_GENERAL_ERROR;
}
