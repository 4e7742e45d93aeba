!> Today's mineral nitrogen, and the excreta of grazing animals.
module pycrop_fertilisation
   use pycrop_constants, only: sunlit, wp
   use pycrop_irrigation, only: thermal_row
   use pycrop_maths, only: clip
   use pycrop_nitrogen_inputs, only: add_dissolved_nitrogen, fertilise
   use pycrop_schedule, only: add_pending, note
   use pycrop_types, only: conditions, emergence, event_amendment, event_fertilisation, fault_consecutive_doses, &
      fault_one_fertiliser_type, fault_urine_lost, fertiliser_fixed_efficiency, field_event, field_state, &
      management_parameters, maturity, plant_state, soil_state, surface_types
   implicit none (type, external)
   private
   public :: apply_mineral_nitrogen, follow_up_cut

contains

   pure subroutine apply_mineral_nitrogen(field, events)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)

      associate (schedule => field%schedule, now => field%now, m => field%plants(field%dominant)%management)
         call add_dissolved_nitrogen(field%soil, now%weather%rain*now%site%rain_nitrogen, &
            schedule%irrigation*m%irrigation_nitrate, m%irrigation_depth)
         schedule%urine_nitrogen = schedule%next_urine
         schedule%next_urine = 0
         schedule%planned_fertilisation = 0
         schedule%fertilisation = 0
         field%soil%matter%fertiliser_volatilised = 0
         field%soil%matter%fertiliser_immobilised = 0
         field%soil%matter%denitrification = 0
         if (schedule%due_count > 0 .or. schedule%next_fertilisation > 0 .or. now%general%automatic_fertilisation) then
            call apply_fertiliser(field, events)
         end if
      end associate
   end subroutine apply_mineral_nitrogen

   pure subroutine apply_fertiliser(field, events)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      real(wp) :: doses(size(field%now%general%fertiliser_ammonium)), automatic
      integer :: row, kind

      associate (schedule => field%schedule, now => field%now, m => field%plants(field%dominant)%management)
         doses = 0
         kind = fertiliser_fixed_efficiency
         do row = 1, schedule%due_count
            if (schedule%due(row)%kind /= event_fertilisation) cycle
            kind = schedule%due(row)%product
            doses(kind) = doses(kind) + dose_of(schedule%due(row), field%plants(schedule%due(row)%plant)%management)
         end do
         if (now%compatible .and. .not. now%general%automatic_fertilisation) then
            call follow_thermal_table(field, events, doses, kind)
         end if
         schedule%planned_fertilisation = sum(doses)
         if (now%general%automatic_fertilisation .and. .not. field%bare) then
            automatic = rule_dose(field%plants(1), field%soil, now)
            if (abs(automatic) > 0) kind = fertiliser_fixed_efficiency
            doses(kind) = doses(kind) + automatic
         end if
         schedule%fertilisation = sum(doses)
         if (now%compatible) then  ! STICS has one dose a day, of the type of the last operation
            doses(kind) = 0
            if (any(abs(doses) > 0)) field%fault_met(fault_one_fertiliser_type) = .true.
            doses = 0
            doses(kind) = schedule%fertilisation
         end if
         call fertilise(field%soil, now%general, m, doses, sum(schedule%recent_uptake)/5)
         do kind = 1, size(doses)
            if (abs(doses(kind)) <= 0) cycle
            call note(field, event_fertilisation, field%dominant, doses(kind), kind, doses(kind))
         end do
      end associate
   end subroutine apply_fertiliser

   pure function dose_of(event, management) result(dose)
      type(field_event), intent(in) :: event
      type(management_parameters), intent(in) :: management
      real(wp) :: dose

      dose = merge(event%amount/100*management%total_fertiliser, event%amount, event%relative)
   end function dose_of

   !> STICS heeds the first threshold alone: the other doses follow on consecutive days.
   pure subroutine follow_thermal_table(field, events, doses, kind)
      type(field_state), intent(inout) :: field
      type(field_event), intent(in), contiguous :: events(:)
      real(wp), intent(inout) :: doses(:)  !< By type, kg N/ha
      integer, intent(inout) :: kind
      integer :: row

      associate (plant => field%plants(field%dominant), schedule => field%schedule)
         row = thermal_row(events, event_fertilisation, field%dominant, schedule%next_fertilisation)
         if (row == 0 .or. plant%development%on(emergence) <= 0) return
         if (plant%development%since_emergence >= events(row)%thermal_time) then
            schedule%fertilising = .true.
         else if (schedule%fertilising) then
            field%fault_met(fault_consecutive_doses) = .true.
         end if
         if (.not. schedule%fertilising) return
         kind = events(row)%product
         doses(kind) = doses(kind) + dose_of(events(row), plant%management)
         schedule%next_fertilisation = schedule%next_fertilisation + 1
      end associate
   end subroutine follow_thermal_table

   !> A crop that lacks N, on a wet day, is filled up to its maximal dilution curve.
   pure function rule_dose(plant, soil, now) result(dose)
      type(plant_state), intent(in) :: plant
      type(soil_state), intent(in) :: soil
      type(conditions), intent(in) :: now
      real(wp) :: dose, fill, efficiency
      logical :: wet

      dose = 0
      associate (general => now%general, s => plant%shoots(sunlit), crop => plant%crop, &
         kind => fertiliser_fixed_efficiency)
         wet = soil%water%infiltration >= general%fertilising_rain
         if (general%fertilise_on_wet_soil) wet = soil%layers%water(1) >= soil%layers%capacity(1)
         if (.not. wet .or. s%nitrogen_index >= merge(1.0_wp, general%fertilisation_threshold, &
            general%fertilisation_threshold < 0)) then
            return
         end if
         if (plant%roots%soil_limited_supply + plant%roots%root_limited_supply >= s%shoot_nitrogen_demand) return
         if (now%day == plant%development%destruction) return
         if (.not. now%compatible .and. plant%development%on(maturity) > 0) return
         fill = 10*crop%max_nitrogen*max(s%biomass, crop%dilution_onset)**(-plant%constants%fill_dilution)*s%biomass &
            - s%previous_nitrogen
         efficiency = 1 - general%fertiliser_volatilisation(kind) - general%fertiliser_denitrification(kind) &
            - general%fertiliser_immobilisation(kind)
         dose = clip(fill/max(0.2_wp, efficiency), 0.0_wp, general%max_fertiliser_dose)
      end associate
   end function rule_dose

   !> Plans tomorrow's fertiliser after a cut, and the dung and urine of a grazing.
   pure subroutine follow_up_cut(field, index, nitrogen_content)
      type(field_state), intent(inout) :: field
      integer, intent(in) :: index
      real(wp), value :: nitrogen_content  !< Of the grass, %
      real(wp) :: eaten

      associate (f => field%plants(index)%forage, general => field%now%general, &
         cut => field%plants(index)%forage%table(field%plants(index)%forage%cut_number - 1))
         if (general%grazing .and. cut%grazed) then
            eaten = max(0.0_wp, f%harvestable_forage)*(1 - general%excreta_loss)
            field%schedule%next_urine = max(0.0_wp, 10*nitrogen_content - general%urine_threshold)*eaten
            f%dung = eaten*general%dung_coefficient/28.7_wp/(1 - general%dung_water/100)
            f%dung_cn_ratio = max(1.0_wp, 32.201_wp - 5.052938_wp*nitrogen_content)
            call add_pending(field, field_event(kind=event_amendment, plant=index, amount=f%dung, &
               product=mod(general%dung_type - 1, surface_types) + 1, carbon=general%dung_carbon, &
               cn_ratio=f%dung_cn_ratio, mineral_nitrogen=general%dung_mineral_nitrogen, water=general%dung_water))
            if (field%now%compatible) then
               field%fault_met(fault_urine_lost) = .true.
            else
               call add_pending(field, field_event(kind=event_fertilisation, plant=index, &
                  amount=field%schedule%next_urine, product=general%urine_type))
            end if
         end if
         if (cut%nitrogen > 0 .and. .not. (field%now%compatible .and. general%automatic_fertilisation)) then
            call add_pending(field, field_event(kind=event_fertilisation, plant=index, amount=cut%nitrogen, &
               product=cut%fertiliser))
         end if
      end associate
   end subroutine follow_up_cut

end module pycrop_fertilisation
