"""A problem's arrays as the kernels read them, and which features may still be restricted."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memset

import numpy as np


cdef class Space:
    def __init__(self, problem):
        constraints, self.storage = problem.constraints, []
        self.codes = problem.codes
        self.n_features, self.n_rows = problem.codes.shape
        self.n_levels = problem.n_levels
        self.weights = problem.weights
        self.has_missing = problem.has_missing.view(np.uint8)
        self.nominal = problem.nominal.view(np.uint8)
        self.min_size = constraints.min_size

        quotas = constraints.all_quotas(self.n_features)
        sets = [constraints.no_lower, constraints.no_upper, *[quota.features for quota in quotas]]
        cdef uint8_t[:, ::1] flags = np.zeros((len(sets), self.n_features), dtype=np.uint8)
        cdef Py_ssize_t index, feature
        for index, features in enumerate(sets):
            for feature in features:
                flags[index, feature] = 1
        self.no_lower, self.no_upper, self.quota_features = flags[0], flags[1], flags[2:]
        self.quota_sizes = np.array([quota.most for quota in quotas], dtype=np.int64)
        self.is_selected, self.permitted = np.zeros((2, self.n_features), dtype=np.uint8)

    cdef void* keep(self, array) except NULL:
        """The data of an array that lives as long as the kernel."""
        cdef Py_buffer view
        array = np.ascontiguousarray(array if array.size else np.zeros(1))
        self.storage.append(array)
        PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
        cdef void* data = view.buf
        PyBuffer_Release(&view)
        return data

    cdef void permit(self) noexcept nogil:
        """A feature is permitted if it is selected already, or is in no quota that is used up."""
        cdef Py_ssize_t quota, feature, used, n_features = self.n_features
        cdef const uint8_t* members
        cdef const uint8_t* selected = &self.is_selected[0]
        cdef uint8_t* permitted = &self.permitted[0]
        memset(permitted, 1, n_features)
        for quota in range(self.quota_sizes.shape[0]):
            members = &self.quota_features[quota, 0]
            used = 0
            for feature in range(n_features):
                used += members[feature] & selected[feature]
            if used >= self.quota_sizes[quota]:
                for feature in range(n_features):
                    permitted[feature] &= selected[feature] | (members[feature] ^ 1)
