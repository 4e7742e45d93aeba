!> The entry that Python calls. It gives names and shapes to the buffers, and nothing else.
module pycrop_field_binding
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_int, c_int8_t, c_loc, c_ptr, c_size_t, &
      c_sizeof
   use pycrop_plan, only: run_plan
   use pycrop_run, only: advance_field, run_records
   use pycrop_types, only: field_state, log_entry, plan_header, run_control, selector
   use pycrop_weather, only: weather_columns
   implicit none (type, external)
   private
   public :: advance

contains

   subroutine advance(control, plan_bytes, weather, selectors, field, roots, daily, summaries, log, days_done, &
      entries, failure) bind(c, name="pycrop_advance")
      use, intrinsic :: ieee_arithmetic, only: ieee_set_underflow_mode, ieee_support_underflow_control
#ifdef PYCROP_DEBUG
      use, intrinsic :: ieee_exceptions, only: ieee_set_halting_mode, ieee_usual
#endif
      type(run_control), intent(in) :: control
      ! allow(assumed-size)
      integer(c_int8_t), intent(in), target :: plan_bytes(*)
      real(c_double), intent(in), target :: weather(weather_columns, control%weather_rows)
      type(selector), intent(in), target :: selectors(control%selectors)
      type(field_state), intent(inout), target :: field
      type(c_ptr), value :: roots, daily, summaries
      type(log_entry), intent(inout), target :: log(control%log_capacity)
      integer(c_int), intent(out) :: days_done, entries, failure
      type(plan_header), pointer :: header
      real(c_float), pointer, contiguous :: history(:, :, :, :)
      type(run_plan) :: plan
      type(run_records) :: records

#ifdef PYCROP_DEBUG
      call ieee_set_halting_mode(ieee_usual, .true.)
#endif
      ! Traces of nitrate become denormal in single precision, which is slow. The caller's mode returns on exit.
      if (ieee_support_underflow_control()) call ieee_set_underflow_mode(gradual=.false.)
      call c_f_pointer(c_loc(plan_bytes), header)
      call map_tables(plan_bytes, header, plan)
      plan%weather => weather
      call c_f_pointer(roots, history, [header%root_layers, header%root_cohorts, header%root_classes, header%plants])
      call c_f_pointer(daily, records%daily, &
         [control%row_width, header%plants, max(0, control%last_day - control%first_recorded + 1)])
      call c_f_pointer(summaries, records%summaries, [size(plan%seasons)])
      records%selectors => selectors
      records%log => log
      records%entries = 0
      call advance_field(field, plan, history, control, records)
      days_done = field%days_done
      entries = records%entries
      failure = field%failure
   end subroutine advance

   !> The tables follow the header one after another, each starting on a multiple of 8 bytes.
   subroutine map_tables(bytes, header, plan)
      ! allow(assumed-size)
      integer(c_int8_t), intent(in), target :: bytes(*)
      type(plan_header), intent(in) :: header
      type(run_plan), intent(out) :: plan
      integer(c_size_t) :: offset

      plan%compatible = header%compatible
      offset = c_sizeof(header)
      associate (counts => header%counts)
         call c_f_pointer(next_table(counts(1), storage_size(plan%seasons)), plan%seasons, counts(1:1))
         call c_f_pointer(next_table(counts(2), storage_size(plan%sites)), plan%sites, counts(2:2))
         call c_f_pointer(next_table(counts(3), storage_size(plan%soils)), plan%soils, counts(3:3))
         call c_f_pointer(next_table(counts(4), storage_size(plan%generals)), plan%generals, counts(4:4))
         call c_f_pointer(next_table(counts(5), storage_size(plan%initial_soils)), plan%initial_soils, counts(5:5))
         call c_f_pointer(next_table(counts(6), storage_size(plan%crops)), plan%crops, counts(6:6))
         call c_f_pointer(next_table(counts(7), storage_size(plan%managements)), plan%managements, counts(7:7))
         call c_f_pointer(next_table(counts(8), storage_size(plan%initial_crops)), plan%initial_crops, counts(8:8))
         call c_f_pointer(next_table(counts(9), storage_size(plan%events)), plan%events, counts(9:9))
         call c_f_pointer(next_table(counts(10), storage_size(plan%forced_lai)), plan%forced_lai, counts(10:10))
      end associate

   contains

      function next_table(rows, bits) result(address)
         integer, intent(in) :: rows, bits
         type(c_ptr) :: address

         address = c_loc(bytes(offset + 1))
         offset = (offset + int(rows, c_size_t)*(bits/8) + 7)/8*8
      end function next_table

   end subroutine map_tables

end module pycrop_field_binding
